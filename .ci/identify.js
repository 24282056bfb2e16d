// Prints which runtime runs it, as "node22 22.12.0" or "bun 1.5.0". Bun and Deno also claim a version of Node, so they go first.
const { bun, deno, node } = process.versions;

console.log(bun ? `bun ${bun}` : deno ? `deno ${deno}` : `node${node.split(".")[0]} ${node}`);
