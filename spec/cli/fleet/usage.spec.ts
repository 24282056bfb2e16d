import { expect } from "chai";
import { parseFleetInvocation } from "../../../src/cli/fleet/invocation.js";
import { pushOptions } from "../../../src/cli/fleet/push-options.js";
import { isFleet } from "../../../src/cli/invocation.js";
import { inProject } from "../project.js";
import { inFleet } from "./rig.js";

describe("The command line of verano fleet", () => {
  const fleet = inFleet();
  const refusals = {
    "": "Name a command",
    psuh: 'Did you mean "push"?',
    constructor: "is no fleet command",
    "push --dryrun": 'Did you mean "--dry-run"?',
    "push --price=3": "--price is no option",
    "push a b": "too many arguments",
    "status a": "too many arguments",
    pull: "<folder> is missing",
    "status --force": "an option of verano fleet push, rollback, pull, not of status",
    "push --force=no": "--force takes no value",
    "push --message --force": "--message needs a value",
    "push --bake=30": "--bake takes a time with its unit",
    "push --bake=25h": "up to 24h",
    "push --bake=1s,2s": "--bake has 2 times, and --waves has 3 waves. Write one time for all waves, or one for each",
    "push --bake=1s,,2s": "--bake takes a time with its unit",
    "rollback --bake=1s,2s": "as in --bake=30s.",
    "push --min-requests=0": "as in --min-requests=200",
    "push --min-requests=1.5": "takes a whole number",
    "status --min-members=all": "as in --min-members=3",
    "push --timeout=0": "more than 0",
    "push --tolerate=101%": "--tolerate takes",
    "push --waves=0": "running totals",
    "push --waves=5,2": "running totals",
    "push --waves=100%,3": "running totals",
    "push --waves=1,,2": "running totals",
    "rollback last": "named by its number",
    "status --fleet=a/b": "cannot be the name of a fleet",
    "status --etcd=etcd:2379": "is not an address",
  };
  for (const [line, message] of Object.entries(refusals)) {
    it(`refuses "${line}" with status 2, in words or in JSON`, async () => {
      const { status, stdout, stderr } = await fleet.run(line);
      expect({ status, stdout }).to.eql({ status: 2, stdout: "" });
      expect(stderr).to.include(message);
      expect(fleet.store.keys()).to.eql([]);
      expect(await fleet.json(line)).to.nested.include({ status: 2, ok: false, "faults[0].code": "BAD_ARGUMENT" });
    });
  }

  it("needs a fleet, and takes no empty argument for the default folder", async () => {
    expect((await fleet.run("status", { env: { VERANO_FLEET: "" } })).stderr).to.include("Name the fleet");
    expect((await fleet.run(["push", ""])).stderr).to.include("[folder] is empty");
  });

  it("has other defaults for a rollback than for a push", () => {
    const options = (line) => pushOptions(parseFleetInvocation(`fleet ${line}`.split(" ")));
    const waves = [{ count: 1 }, { percent: 25 }, { percent: 100 }];
    expect(options("push")).to.deep.include({ waves, bakeMs: 30_000, timeoutMs: 90_000, tolerate: { count: 0 } });
    expect(options("rollback")).to.deep.include({ waves: [{ percent: 100 }], bakeMs: 0 });
    expect(
      options("rollback --waves=2,50% --bake=1.5m --timeout 500ms --tolerate=5% --allow-unapplied"),
    ).to.deep.include({
      waves: [{ count: 2 }, { percent: 50 }],
      bakeMs: 90_000,
      timeoutMs: 500,
      tolerate: { percent: 5 },
      allowUnapplied: true,
    });
  });

  it("leaves to the other commands a line in which fleet is only a value", () => {
    expect(["--profile fleet props", "check fleet", "-- fleet"].filter((line) => isFleet(line.split(" ")))).to.eql([]);
  });

  describe("in the package", () => {
    const project = inProject();

    it("has help for the whole and for each command, and is named by the help of verano", async () => {
      expect((await project.run("--help")).stdout).to.include("verano fleet push");
      expect((await project.run("flet")).stderr).to.include('Did you mean "fleet"?');
      expect((await project.run("help fleet")).stdout)
        .to.include("--waves")
        .and.include("fleet pull <folder>");
      expect((await project.json("fleet pull -h")).help)
        .to.include("--force")
        .and.not.include("--waves");
    });
  });
});
