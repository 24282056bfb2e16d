// load.js <verano|parser> <format> <size>: the time to load one file, and the heap that the result keeps.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "dotenv";
import { XMLParser } from "fast-xml-parser";
import { getProperties } from "properties-file";
import { VrAppContext } from "verano";
import YAML from "yaml";
import { liveHeap } from "../harness/heap.js";

// The package's own check for repeated keys takes quadratic time, which would flatter Verano.
const parseYaml = (text) => YAML.parse(text, { uniqueKeys: false });

const FORMATS = {
  "app.properties": {
    namespace: "app",
    key: (i) => `service${i}.url`,
    text: (entries) => entries.map(([key, value]) => `${key}=${value}\n`).join(""),
    parser: getProperties,
  },
  ".env": {
    namespace: "app",
    key: (i) => `SERVICE${i}_URL`,
    text: (entries) => entries.map(([key, value]) => `${key}=${value}\n`).join(""),
    parser: parse,
  },
  "app.yaml": {
    namespace: "app",
    args: ["--verano.import=app.yaml"],
    key: (i) => `service${i}.url`,
    text: (entries) => entries.map(([key, value]) => `${key}: ${value}\n`).join(""),
    parser: parseYaml,
  },
  "app.json": {
    namespace: "app",
    args: ["--verano.import=app.json"],
    key: (i) => `service${i}.url`,
    text: (entries) => JSON.stringify(Object.fromEntries(entries), null, 2),
    parser: JSON.parse,
  },
  "qualifiers.xml": {
    namespace: "qualifiers",
    key: (i) => `com.example.Component${i}`,
    text: (entries) =>
      `<classes>\n${entries.map(([key, value]) => `<class name="${key}"><qualifier>${value}</qualifier></class>\n`).join("")}</classes>`,
    parser(text) {
      const { classes } = new XMLParser({ ignoreAttributes: false }).parse(text);
      return Object.fromEntries(classes.class.map((entry) => [entry["@_name"], entry.qualifier]));
    },
  },
};

const [who, file, size] = process.argv.slice(2);
const { namespace, args = [], key, text, parser } = FORMATS[file];
const resources = mkdtempSync(join(tmpdir(), "verano-bench-"));
const write = (count) =>
  writeFileSync(join(resources, file), text(Array.from({ length: count }, (_, i) => [key(i), `value${i}`])));

function load() {
  if (who === "parser") {
    const record = parser(readFileSync(join(resources, file), "utf8"));
    return (name) => record[name];
  }
  const props = new VrAppContext(args, { resources, env: {} }).props(namespace);
  return (name) => props.value(name);
}

// The code is compiled on a small file first, so that the smaller size does not pay for that.
write(500);
for (let i = 0; i < 20; i++) load();

write(Number(size));
const before = liveHeap();
const start = performance.now();
const read = load();
const ms = performance.now() - start;
const megabytes = (liveHeap() - before) / 2 ** 20;
assert.equal(read(key(size - 1)), `value${size - 1}`);
rmSync(resources, { recursive: true });
console.log(JSON.stringify({ ms, megabytes }));
