// bundle.js <folder>: writes the JavaScript of dist. The library is CommonJS, the one format that every tool loads, and
// in which a load can be late, synchronous and still followed by bundlers. The command is an ES module.
// It is bundled because Node spends more on finding a module than on compiling it.
import { buildSync, transformSync } from "esbuild";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { entryPoints, esmFilesOf } from "./entry-points.js";

const outdir = process.argv[2];

const NODE = { platform: "node", target: "node20.19" };
/** Jest refuses `import()` in CommonJS. */
const COMMONJS = { ...NODE, format: "cjs", banner: '"use strict";', supported: { "dynamic-import": false } };
/** V8 scans every space at each start. Names stay, for stack traces. */
const COMPACT = { minifyWhitespace: true, lineLimit: 120 };
const BUNDLE = { ...NODE, bundle: true, packages: "external", outbase: "src", outdir, write: false };
const SPLIT = {
  ...BUNDLE,
  format: "esm",
  splitting: true,
  // The loader of parsers stays a file of its own: in an ES module, esbuild would hide its `require`s from other bundlers.
  external: ["../platform/packages.cjs", "../platform/chokidar.cjs"],
  alias: { chokidar: "../platform/chokidar.cjs" },
};

const sourceOf = (stem) => `src/${stem}.ts`;

// esbuild shares code between entry points only as ES modules, so each file is converted afterwards.
const library = buildSync({
  ...SPLIT,
  entryPoints: [...entryPoints().filter((stem) => stem !== "http/index"), "cli/worker"].map(sourceOf),
  // With this, every entry point reaches all of the engine, which therefore becomes one chunk.
  inject: [sourceOf("index")],
  ignoreAnnotations: true,
  chunkNames: "shared/[hash]",
  outExtension: { ".js": ".cjs" },
  metafile: true,
});
if ("src/platform/packages.cts" in library.metafile.inputs)
  throw new Error('packages.cts was copied into the library. Import it only as "../platform/packages.cjs".');
const http = buildSync({
  ...SPLIT,
  entryPoints: [sourceOf("http/index")],
  outExtension: { ".js": ".cjs" },
  metafile: true,
});
for (const { path, text } of [...library.outputFiles, ...http.outputFiles]) {
  // The worker imports the user's module, so it stays an ES module.
  if (path.endsWith("worker.cjs")) write(path.replace(/cjs$/, "js"), text);
  else write(path, transformSync(text, { ...COMMONJS, ...COMPACT }).code);
}

const outputs = Object.values({ ...library.metafile.outputs, ...http.metafile.outputs });
for (const stem of entryPoints()) {
  const { exports } = outputs.find(({ entryPoint }) => entryPoint === sourceOf(stem));
  for (const [file, text] of Object.entries(esmFilesOf(stem, exports))) write(join(outdir, file), text);
}

const command = buildSync({ ...SPLIT, entryPoints: [sourceOf("cli/main")], chunkNames: "cli/[name]-[hash]" });
for (const { path, text } of command.outputFiles) write(path, text);

// chokidar is published only as ES modules, which Jest cannot require.
writeWithPackages("platform/chokidar.cjs", "chokidar", ["chokidar", "readdirp"]);
// The parser of .properties files is eight small files, which take Node longer to find than to run.
writeWithPackages("platform/packages.cjs", "./src/platform/packages.cts", ["properties-file"]);

/** Writes one CommonJS file that holds copies of the packages, under their licences. */
function writeWithPackages(file, entry, packages) {
  const licences = packages.map((name) => `/*! ${name}\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}*/\n`);
  const { outputFiles } = buildSync({
    ...BUNDLE,
    entryPoints: [entry],
    format: "cjs",
    packages: "bundle",
    external: ["dotenv", "fast-xml-parser", "yaml"],
    banner: { js: licences.join("") },
  });
  write(join(outdir, file), outputFiles[0].text);
}

function write(path, code) {
  // A user's bundle in the ESM format has no `require` for Node's own modules.
  const portable = code.replace(/\brequire\(\s*("node:[\w/]+")\s*\)/g, "process.getBuiltinModule($1)");
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, withClassNames(portable));
}

/**
 * esbuild writes a class that mentions itself as `var Secret = class _Secret`, and users would see that name. Its own
 * remedy, `keepNames`, adds a call wherever a named closure is made, on the fast paths too.
 */
function withClassNames(code) {
  const names = [...code.matchAll(/\b(\w+)\s*=\s*class\s+_\1\b/g)].map(([, name]) => name);
  return names.reduce((text, name) => text.replace(new RegExp(`\\b_${name}\\b`, "g"), name), code);
}
