// Gives the compiled entry point the shape of node:zlib's exports.
import core from 'node:zlib';

export function mirrorCore(exported: object): void {
  // The compiler re-exports through getters, which test doubles cannot replace.
  for (const [name, value] of Object.entries(exported) as [string, unknown][]) {
    if (Object.getOwnPropertyDescriptor(exported, name)?.configurable === true) {
      Object.defineProperty(exported, name, { value, writable: true });
    }
  }
  // The constants that core also keeps at the top level are not enumerable.
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(core))) {
    if (!Object.hasOwn(exported, name)) Object.defineProperty(exported, name, descriptor);
  }
  // For default imports that were transpiled to `require`.
  Object.defineProperty(exported, 'default', { value: exported });
}
