// An `import` of one of Node's modules reads all of its exports, and so loads what they would load lazily: streams for
// node:fs, for one. That takes milliseconds at every start, and this way takes none.
export const buffer = process.getBuiltinModule("node:buffer");
export const fs = process.getBuiltinModule("node:fs");
export const util = process.getBuiltinModule("node:util");
