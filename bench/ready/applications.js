// One application, wired twice. Each of its 100 services needs up to two earlier ones, every fifth reads a setting, and
// every twentieth has two implementations, of which the configuration picks one.
const SERVICES = Array.from({ length: 100 }, (_, index) => ({
  name: `Service${index}`,
  key: `service${index}`,
  needs: [...new Set([index - 1, index >> 1])].filter((need) => need >= 0 && need < index),
  hasSetting: index % 5 === 0,
  hasChoice: index % 20 === 19,
}));
const WITH_SETTING = SERVICES.filter(({ hasSetting }) => hasSetting);
const WITH_CHOICE = SERVICES.filter(({ hasChoice }) => hasChoice);
const IN_PROFILE = WITH_SETTING.slice(0, 10);
const IN_DOTENV = WITH_SETTING.slice(0, 3);

const each = (items, line) => items.map(line).join("\n");
const variableOf = ({ key }) => `${key.toUpperCase()}_SIZE`;
const parametersOf = ({ needs }) => needs.map((need) => `service${need}`);

/** What each program prints when ready: the sum of the settings that its services got, and how many choices it followed. */
export const EXPECTED = `${WITH_SETTING.length + IN_PROFILE.length + IN_DOTENV.length} ${WITH_CHOICE.length}\n`;

/** Without `readSetting`, a service is handed its setting. With it, the service is handed `config`. */
function classes(readSetting) {
  const declare = (service, name, body) => {
    const setting = service.hasSetting ? [readSetting ? "config" : "size"] : [];
    const fields = parametersOf(service).map((name) => `this.${name} = ${name}; `);
    const counting = service.hasSetting ? `sizes += ${readSetting?.(service) ?? "size"}; ` : "";
    return `class ${name} { constructor(${[...parametersOf(service), ...setting]}) { ${fields.join("")}${counting}${body} } }`;
  };
  return `let sizes = 0, choices = 0;
${each(SERVICES, (service) => declare(service, service.name, ""))}
${each(WITH_CHOICE, (service) => declare(service, `Fast${service.name}`, "choices++;"))}`;
}

const REPORT = 'process.getBuiltinModule("node:fs").writeSync(1, `${sizes} ${choices}\\n`);';

function component(service) {
  const setting = service.hasSetting ? [`new AppPropsOf(context).integer("${service.key}.size")`] : [];
  const args = [...service.needs.map((need) => `context.get(Service${need}Component)`), ...setting];
  const factory = (prefix) => `() => new ${prefix}${service.name}(${args})`;
  const choice = (prefix, qualifier) => `new VrInstance(${factory(prefix)}, new QualifierWire("${qualifier}"))`;
  const instances = service.hasChoice ? `${choice("", "plain")}, ${choice("Fast", "fast")}` : factory("");
  return `class ${service.name}Component extends VrComponent { constructor(context) { super(context, ${instances}); } }`;
}

export const VERANO = {
  "main.js": `import { AppPropsOf, QualifierWire, VrAppContext, VrComponent, VrInstance } from "verano";
${classes()}
${each(SERVICES, component)}
const context = new VrAppContext(["--profile=prod"]);
await context.start(${SERVICES.map(({ name }) => `${name}Component`)});
${REPORT}`,
  "resources/app.properties": each(WITH_SETTING, ({ key }) => `${key}.size=1`),
  "resources/app-prod.properties": each(IN_PROFILE, ({ key }) => `${key}.size=2`),
  "resources/qualifiers.xml": `<classes>
${each(WITH_CHOICE, ({ name }) => `<class name="${name}Component"><qualifier>fast</qualifier></class>`)}
</classes>`,
  ".env": each(IN_DOTENV, (service) => `${variableOf(service)}=3`),
};

const json = (services, value) => JSON.stringify(Object.fromEntries(services.map(({ key }) => [key, value])));

function registration({ name, key, hasChoice }) {
  const chosen = hasChoice ? `config.get("${key}.kind") === "fast" ? Fast${name} : ${name}` : name;
  return `${key}: asClass(${chosen}).singleton(),`;
}

/** The peers get the format that is quickest for them, JSON, and awilix the mode that it recommends for Node. */
export const AWILIX = {
  "main.js": `import { asClass, asValue, createContainer, InjectionMode } from "awilix";
import convict from "convict";
import dotenv from "dotenv";
${classes(({ key }) => `config.get("${key}.size")`)}
dotenv.config({ quiet: true });
const config = convict({
${each(WITH_SETTING, (service) => `${service.key}: { size: { format: "int", default: 0, env: "${variableOf(service)}" } },`)}
${each(WITH_CHOICE, ({ key }) => `${key}: { kind: { format: ["plain", "fast"], default: "plain" } },`)}
});
config.loadFile(["config/app.json", "config/prod.json", "config/choices.json"]).validate({ allowed: "strict" });
const container = createContainer({ injectionMode: InjectionMode.CLASSIC });
container.register({
config: asValue(config),
${each(SERVICES, registration)}
});
for (const key of ${JSON.stringify(SERVICES.map(({ key }) => key))}) container.resolve(key);
${REPORT}`,
  "config/app.json": json(WITH_SETTING, { size: 1 }),
  "config/prod.json": json(IN_PROFILE, { size: 2 }),
  "config/choices.json": json(WITH_CHOICE, { kind: "fast" }),
  ".env": VERANO[".env"],
};

/** No library and no configuration: what Node and the services themselves take. */
export const BARE = {
  "main.js": `${classes()}
${each(SERVICES, (service) => {
  const size = 1 + IN_PROFILE.includes(service) + IN_DOTENV.includes(service);
  const args = [...parametersOf(service), ...(service.hasSetting ? [size] : [])];
  return `const ${service.key} = new ${service.hasChoice ? "Fast" : ""}${service.name}(${args});`;
})}
${REPORT}`,
};
