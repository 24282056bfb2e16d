// out-of-handles.js <file>: makes a context while every file handle is taken just after <file> was read, and then another.
import fs from "node:fs";
import { VrAppContext } from "verano";

const { openSync, closeSync } = fs;
const taken = [];
let watched;

function takeAllHandles() {
  try {
    for (;;) taken.push(openSync(process.argv[1]));
  } catch (error) {
    if (error.code !== "EMFILE") throw error;
  }
}

function outcome() {
  try {
    new VrAppContext([], { resources: "." });
    return "read";
  } catch (error) {
    return `${error.code} ${error.message}`;
  }
}

fs.openSync = (path, ...rest) => {
  const handle = openSync(path, ...rest);
  if (String(path).endsWith(process.argv[2])) watched = handle;
  return handle;
};
fs.closeSync = (handle) => {
  closeSync(handle);
  if (handle === watched) takeAllHandles();
};
const refusal = outcome();

Object.assign(fs, { openSync, closeSync });
for (const handle of taken) closeSync(handle);
console.log(`${refusal}\n${outcome()}`);
