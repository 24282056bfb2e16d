/** The usual phrase for a status. `node:http` is loaded only when one is wanted, which a fetched response never does. */
export function reasonFor(status: number): string {
  return process.getBuiltinModule("node:http").STATUS_CODES[status] ?? "";
}
