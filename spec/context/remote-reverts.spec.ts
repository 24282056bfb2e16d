import { expect } from "chai";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { remoteProps, singleton, VrAppContext } from "../../src/index.js";
import { closedAfterTest, eventsOf, nextEvent, tempFolder } from "../support/worlds.js";

const file = (mode) => `verano.probation=400ms\nmode=${mode}`;

/** A context with a mode from a watched file, a password from a store, and a baseline of good requests. */
async function world() {
  let password = "first";
  const source = await remoteProps("vault", () => ({ password }));
  const resources = tempFolder({ "app.properties": file("a") });
  const watch = { settleMs: 5, pollMs: 10 };
  const context = closedAfterTest(new VrAppContext([], { resources, env: {}, layers: [source], watch }));
  class Db extends singleton(({ props }) => `${props.value("mode")} ${props.value("password")}`) {}
  context.on("reloadFailed", () => {});
  await context.start(Db);
  const db = () => context.get(Db);
  const serve = (fails) => {
    for (let i = 0; i < 100; i++) context.scope(db, { failed: () => fails });
  };
  serve(false);
  return {
    context,
    db,
    rotate(next) {
      password = next;
      return source.refresh();
    },
    save(text, event = "reloaded") {
      writeFileSync(join(resources, "app.properties"), text);
      return nextEvent(context, event);
    },
    async failUntil(event) {
      let isOver = false;
      void nextEvent(context, event).then(() => (isOver = true));
      while (!isOver) {
        serve(true);
        await setTimeout(10);
      }
      await context.settled();
    },
    async passCheck() {
      while (context.status().probation) await setTimeout(10);
    },
  };
}

describe("A revert that does not help, in a context with a remote source,", () => {
  it("leaves remote values aside whose own revert has helped", async () => {
    const { db, rotate, save, failUntil, passCheck } = await world();
    await rotate("weak");
    await failUntil("reloadFailed");
    await passCheck();
    await save(file("b"));
    await failUntil("warning");
    expect(db()).to.equal("b first");
  });

  it("leaves an edit of the files refused whose own revert has helped", async () => {
    const { db, rotate, save, failUntil, passCheck } = await world();
    await save(file("broken"));
    await failUntil("reloadFailed");
    await passCheck();
    await save(`${file("broken")}\n# a comment`, "reloadFailed");
    await rotate("second");
    await failUntil("warning");
    expect(db()).to.equal("a second");
  });

  it("does not apply values again that the store has given up meanwhile", async () => {
    const { context, db, rotate, failUntil } = await world();
    await rotate("second");
    await failUntil("reloadFailed");
    await rotate("first");
    const swaps = eventsOf(context, "reloaded");
    await failUntil("warning");
    expect([db(), swaps]).to.eql(["a first", []]);
  });

  it("applies remote values again for good, though the files were read during its check", async () => {
    const { context, db, rotate, failUntil } = await world();
    await rotate("second");
    await failUntil("reloadFailed");
    await context.reload();
    await failUntil("warning");
    expect(db()).to.equal("a second");
    expect(context.status().probation).to.equal(undefined);
  });

  it("brings back remote values whose check an edit has cut short, though that edit is taken back", async () => {
    const { context, db, rotate, save, failUntil } = await world();
    await rotate("second");
    await failUntil("reloadFailed");
    await save(file("b"));
    await failUntil("reloadFailed");
    void save(file("a"));
    await context.reload();
    await failUntil("warning");
    expect(db()).to.equal("a second");
  });

  it("brings back an edit of the files whose check new remote values have cut short", async () => {
    const { context, db, rotate, save, failUntil } = await world();
    await save(file("b"));
    await failUntil("reloadFailed");
    await rotate("second");
    await failUntil("warning");
    expect(db()).to.equal("b second");
    expect(context.status().probation).to.equal(undefined);
  });

  it("brings back remote values whose check an edit of the files has cut short", async () => {
    const { context, db, rotate, save, failUntil } = await world();
    await rotate("second");
    await failUntil("reloadFailed");
    await save(file("b"));
    await failUntil("warning");
    expect(db()).to.equal("b second");
    expect(context.status().probation).to.equal(undefined);
  });
});
