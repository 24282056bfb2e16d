// The pieces of source text that all containers share. Each application is a module that exports `wire()`, which makes a
// container and gives `{ keys, get(key), request() }`: a key for each service, a read, and a whole scope.

export const each = (services, line) => services.map(line).join("\n");
export const list = (items, text) => items.map(text).join(", ");
export const camel = (name) => name[0].toLowerCase() + name.slice(1);
export const quoted = (name) => `"${camel(name)}"`;
export const names = (services) => services.map(({ name }) => name);

/** A service keeps what it needs in fields, where the checks look for it. */
export function serviceClass({ name, needs }, statics = "") {
  const stores = needs.map((need) => ` this.${camel(need)} = ${camel(need)};`).join("");
  return `class ${name} { ${statics}constructor(${list(needs, camel)}) {${stores} } }`;
}

/** A service with decorators, applied as the output of TypeScript's `emitDecoratorMetadata` applies them. */
export function decoratedClass(service, decorator) {
  const types = `Reflect.metadata("design:paramtypes", [${service.needs.join(", ")}])`;
  return `${serviceClass(service)}\nReflect.decorate([${decorator}, ${types}], ${service.name});`;
}
