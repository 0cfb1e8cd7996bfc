// What the process may see of its surroundings. Deno throws, or asks, at anything not granted.
interface Deno {
  build: { env?: string };
  permissions: { querySync(request: { name: 'env'; variable: string }): { state: string } };
}

export const deno = Reflect.get(globalThis, 'Deno') as Deno | undefined;

/** Empty if it is unset, or if we may not read it. */
export function environmentVariable(variable: string): string {
  const mayRead =
    !deno || deno.permissions.querySync({ name: 'env', variable }).state === 'granted';
  return mayRead ? (process.env[variable] ?? '') : '';
}
