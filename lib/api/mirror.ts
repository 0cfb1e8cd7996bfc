// Gives the compiled entry point the shape of node:zlib's exports.
import core from 'node:zlib';

/** A new object, because the compiler's re-exports are getters that test doubles cannot replace. */
export function mirrorCore(compiled: object): object {
  // Without a prototype V8 keeps it as a dictionary, and makes no class for each of the properties.
  const exported = Object.create(null) as Record<PropertyKey, unknown>;
  // Descriptors, because core's constants are read-only and most are not enumerable.
  for (const name of Reflect.ownKeys(core)) {
    const ours: unknown = Object.hasOwn(compiled, name) ? Reflect.get(compiled, name) : undefined;
    const isOurs = ours !== undefined && ours !== Reflect.get(core, name);
    if (isOurs) exported[name] = ours;
    else Object.defineProperty(exported, name, Object.getOwnPropertyDescriptor(core, name) ?? {});
  }
  for (const name of Object.keys(compiled)) {
    if (!(name in exported)) exported[name] = Reflect.get(compiled, name);
  }
  Object.setPrototypeOf(exported, Object.prototype);
  // For default imports that were transpiled to `require`.
  return Object.defineProperty(exported, 'default', { value: exported });
}
