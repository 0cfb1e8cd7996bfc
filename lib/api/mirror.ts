// Gives the compiled entry point the shape of node:zlib's exports.
import core from 'node:zlib';

/** A new object, because the compiler's re-exports are getters that test doubles cannot replace. */
export function mirrorCore(compiled: object): object {
  // Descriptors, because core's constants are read-only and most are not enumerable.
  const descriptors: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(core);
  for (const [name, value] of Object.entries(compiled) as [string, unknown][]) {
    if (value === Reflect.get(core, name)) continue;
    descriptors[name] = { value, writable: true, enumerable: true, configurable: true };
  }
  const exported = Object.defineProperties({}, descriptors);
  // For default imports that were transpiled to `require`.
  return Object.defineProperty(exported, 'default', { value: exported });
}
