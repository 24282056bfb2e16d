import { readFileSync, writeFileSync } from "node:fs";

const readManifest = () => JSON.parse(readFileSync("package.json", "utf8"));
const subpathsOf = (manifest) => Object.keys(manifest.exports).filter((subpath) => !subpath.endsWith(".json"));
const stemOf = (subpath) => `${subpath}/index`.slice(2);

/** The path of each entry point within src and within dist, without its extension: `index`, `web/index`. */
export const entryPoints = () => subpathsOf(readManifest()).map(stemOf);

/** Fills in, for each key of `exports` in package.json, the files that each kind of tool is to take. */
export function completeManifest() {
  const manifest = readManifest();
  const before = JSON.stringify(manifest);
  manifest.typesVersions = { "*": {} };
  for (const subpath of subpathsOf(manifest)) {
    const file = `./dist/${stemOf(subpath)}`;
    manifest.exports[subpath] = {
      import: {
        types: `${file}.d.ts`,
        // Some bundlers claim `module-sync` too, and cannot follow the file that is meant for Node.
        module: `${file}.js`,
        webpack: `${file}.js`,
        "module-sync": `${file}.node.js`,
        default: `${file}.js`,
      },
      require: { types: `${file}.d.cts`, default: `${file}.cjs` },
    };
    // TypeScript's `node10` resolution does not read `exports`.
    if (subpath !== ".") manifest.typesVersions["*"][subpath.slice(2)] = [`${file}.d.cts`];
  }
  if (JSON.stringify(manifest) !== before) writeFileSync("package.json", `${JSON.stringify(manifest, null, 2)}\n`);
}

/** The files through which `import` reaches the objects that `require` gives. */
export function esmFilesOf(stem, names) {
  const list = `{ ${names.join(", ")} }`;
  return {
    [`${stem}.d.ts`]: `export * from "./index.cjs";\n`,
    [`${stem}.js`]: `export ${list} from "./index.cjs";

// Never called. It shows a file tracer that does not know the condition "module-sync" which file Node will take.
function fileForNode() {
  return __dirname + "/index.node.js";
}
`,
    [`${stem}.node.js`]: `// To import CommonJS would start Node's lexer of exports, which takes milliseconds. To require it does not.
import { createRequire } from "node:module";
const require = createRequire(import.meta.url);
const entry = require("./index.cjs");
export const ${list} = entry;
`,
  };
}
