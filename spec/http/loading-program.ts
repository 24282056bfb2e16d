// Imports the module that the argument names, and prints the URL of everything that was resolved for it.
import { readFileSync } from "node:fs";
import { register } from "node:module";

const [entry, log] = process.argv.slice(2);
const hooks = `
  import { appendFileSync } from "node:fs";
  export async function resolve(specifier, context, next) {
    const resolved = await next(specifier, context);
    appendFileSync(${JSON.stringify(log)}, resolved.url + "\\n");
    return resolved;
  }`;
register(`data:text/javascript,${encodeURIComponent(hooks)}`);
await import(entry);
console.log(JSON.stringify([...new Set(readFileSync(log, "utf8").trim().split("\n"))]));
