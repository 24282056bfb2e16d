// Starts a throw-away store and five members, and pushes three releases to them with the real command.
import { type ChildProcess, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { startStore } from "./store.js";

const COMMAND = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

const store = await startStore().catch(({ message }: Error) => {
  console.error(message);
  process.exit(1);
});
const folder = mkdtempSync(join(tmpdir(), "verano-fleet-"));
mkdirSync(join(folder, "resources"));
// The members and the store end with this process, however it ends.
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

// The user's own settings, which may be those of a real fleet, are not passed on.
const { PATH, TERM, NO_COLOR } = process.env;
const env = { PATH, TERM, NO_COLOR, VERANO_FLEET: "tills", ...store.env };

console.log(`${store.name} is at ${store.address}. Starting five members; one of them lacks the variable LOCAL_PRICE.`);
const members = [1, 2, 3, 4, 5].map((number) =>
  fork(fileURLToPath(new URL("member.ts", import.meta.url)), {
    env: { ...env, VERANO_FLEET_CACHE: join(folder, `cache-${number}`), LOCAL_PRICE: number === 4 ? undefined : "45" },
  }),
);
await Promise.all(members.map(answerOf));
await showCharges();

await push("1. A good release", "price=40\ndiscount=25\n", "sale", 0);
await push("2. A release that one member cannot build", "price=${LOCAL_PRICE}\ndiscount=25\n", "local prices", 1);
await push("3. A release that builds, and then fails its requests", "price=40\ndiscount=250\n", "bigger sale", 1);
console.log("\n4. What is left");
await verano(["status"], 0);
await verano(["history"], 0);

await Promise.all(members.map((member) => (member.kill(), once(member, "exit"))));
await store.stop();

async function push(title: string, properties: string, message: string, status: number): Promise<void> {
  console.log(`\n${title}`);
  writeFileSync(join(folder, "resources/app.properties"), properties);
  await verano(["push", "--bake=3s", `--message=${message}`], status);
  await showCharges();
}

async function verano(args: string[], expected: number): Promise<void> {
  console.log(`\n$ verano fleet ${args.map((arg) => arg.replace(/=(.* .*)/, '="$1"')).join(" ")}`);
  const command = spawn(process.execPath, [COMMAND, "fleet", ...args], { cwd: folder, env, stdio: "inherit" });
  const [status] = await once(command, "exit");
  if (status !== expected) throw new Error(`The command ended with status ${status}, not ${expected}.`);
}

async function showCharges(): Promise<void> {
  const charges = await Promise.all(members.map((member) => (member.send("charge?"), answerOf(member))));
  console.log(`\nThe tills charge ${charges.join(", ")}.`);
}

function answerOf(member: ChildProcess): Promise<unknown> {
  return new Promise((resolve, reject) => {
    member.once("message", resolve).once("exit", () => reject(new Error("A member has ended.")));
  });
}
