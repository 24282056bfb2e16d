import { expect } from "chai";
import { fleetStatus } from "../../../src/fleet/rules/overview.js";
import { remoteProps, singleton } from "../../../src/index.js";
import { gate } from "../../support/worlds.js";
import { rejection, withMembers } from "./members.js";

class Db extends singleton(({ props }) => {
  const url = props.value("url");
  if (url.includes("bad")) throw new Error(`denied for ${url}`);
  return url;
}) {}

const files = (host) => ({ "app.properties": `url=${host}/\${db.password}` });

describe("A remote source in a fleet", () => {
  const fleet = withMembers();
  const urls = () => fleet.contexts.map((context) => context.get(Db));

  async function status() {
    await fleet.clock.advance(2000);
    return fleetStatus(fleet.store);
  }

  /** Starts two members, and gives a function that changes their password in the store. */
  async function twoMembers() {
    let password = "first-s3cret";
    const source = await remoteProps("vault", () => ({ db: { password } }));
    await fleet.force(files("one"));
    await fleet.started({ layers: [source] }, Db);
    await fleet.started({ layers: [source] }, Db);
    return (next) => {
      password = next;
      return source.refresh();
    };
  }

  it("reaches all members without a push, and serves the placeholders of later releases", async () => {
    const rotate = await twoMembers();
    await rotate("second-s3cret");
    expect(urls()).to.eql(["one/second-s3cret", "one/second-s3cret"]);
    expect(await status()).to.include({ ok: true, release: 1 });
    expect(await fleet.push(files("two"))).to.include({ ok: true });
    expect(urls()).to.eql(["two/second-s3cret", "two/second-s3cret"]);
  });

  it("shows refused values in the status, masked, until the store has its earlier ones again", async () => {
    const rotate = await twoMembers();
    await rejection("BUILD_FAILED", rotate("bad-s3cret"));
    const refusing = await status();
    expect(refusing.ok).to.equal(false);
    expect(JSON.stringify(refusing)).to.include("refuses a local change").and.not.include("s3cret");
    await rotate("first-s3cret");
    expect(await status()).to.include({ ok: true });
  });

  it("blocks neither a push nor its rollback with values that were refused in the middle of the push", async () => {
    const rotate = await twoMembers();
    const pushing = fleet.begin(files("two"), { bakeMs: 5000, waves: [{ count: 1 }] });
    await fleet.clock.until(() => urls()[0].startsWith("two"));
    await rejection("BUILD_FAILED", rotate("bad-s3cret"));
    expect(await fleet.clock.finish(pushing)).to.include({ ok: true });
    expect(await fleet.push(files("one"), { restores: 1 })).to.include({ ok: true });
    expect(urls()).to.eql(["one/first-s3cret", "one/first-s3cret"]);
  });

  it("gives up a build that hangs on new values for a rollback", async () => {
    const rotate = await twoMembers();
    await fleet.push(files("two"));
    const released = gate();
    class Pool extends singleton(async ({ props }) => props.value("url").includes("slow") && released.promise) {}
    await fleet.contexts[0].get(Pool);
    const refusal = rejection("BUILD_FAILED", rotate("slow-s3cret"));
    const rollback = fleet.begin(files("one"), { restores: 1 });
    await fleet.clock.advance(1000);
    expect(await refusal).to.include("given up");
    expect(await fleet.clock.finish(rollback)).to.include({ ok: true });
    expect(urls()[0]).to.match(/^one/);
    released.open();
  });
});
