import { expect } from "chai";
import { setTimeout as delay } from "node:timers/promises";
import { startPostgres } from "../../../scripts/local-postgres.js";
import { LEASE_SECONDS } from "../../../src/fleet/rules/registration.js";
import { Fleet, LOAD, eventually, expectEnd, together } from "./fleet.js";
import { isLastTransaction, relayToPostgres } from "./relay.js";

const NAMES = ["a", "b"];

/** `passes` is whether a push goes through it. */
const OUTAGES = {
  "is killed, and restarted at once": { begin: "kill", end: "restart", passes: true },
  "is killed, and stays down for longer than a lease": { begin: "kill", end: "restart", passes: false },
  "is frozen for longer than a lease": { begin: "freeze", end: "thaw", passes: false },
  "is read-only for longer than a lease": { begin: "refuseWrites", end: "takeWrites", passes: false },
};

/**
 * Where the outage finds a push. The first member hangs in each build, in the rehearsal and then in its swap, so after that
 * many `builds` the pushes can wait for each other on the slowest machine. `reach` is the short step that remains.
 * `short` and `long` are the exit statuses that each kind of outage allows.
 */
const STAGES = {
  "the check": { short: [0, 1], long: [1], builds: 0, verdict: () => "hold" },
  "the rehearsal": { short: [0], long: [1], builds: 1 },
  "a swap": { short: [0], long: [1], builds: 2 },
  "a bake": {
    short: [0],
    long: [1],
    builds: 2,
    options: ["--bake=8s,0"],
    reach: ({ command }) => eventually(() => expect(command.said).to.include("baking")),
  },
  "the last transaction, which it has yet to hear": {
    short: [0],
    long: [0, 1],
    builds: 2,
    options: ["--waves=100%"],
    verdict: (body) => (isLastTransaction(body) ? "hold" : "pass"),
    reach: ({ held }) => held,
  },
  "the last transaction, whose answer is lost": {
    short: [0],
    long: [0],
    builds: 2,
    options: ["--waves=100%"],
    verdict: (body) => (isLastTransaction(body) ? "mute" : "pass"),
    reach: ({ relay }) => relay.muted,
  },
};

/** A push that waits at a stage for an outage. */
class HeldPush {
  #hasStruck = false;
  #strike;
  #struck = new Promise((resolve) => (this.#strike = resolve));
  #hold;
  held = new Promise((resolve) => (this.#hold = resolve));
  #goOn = ({ built }) => built && this.member.send("go on");

  constructor(fleet, stage, greeting) {
    Object.assign(this, { fleet, stage, greeting });
  }

  /** Brings the push to where it can wait. The command connects to `url`. */
  async approach(url) {
    const { fleet, greeting, stage } = this;
    this.before = await fleet.status();
    // A member that has lost its lease in an earlier outage has gone to the end of the line.
    const first = fleet.members.findIndex(({ pid }) => pid === this.before.members[0].pid);
    this.member = fleet.members[first];
    this.relay = await relayToPostgres(url, (body) => this.#judge(body));
    this.command = fleet.pushThrough(this.relay, { greeting, hang: NAMES[first] }, ...(stage.options ?? []));
    if (stage.builds === 0) return Promise.race([this.held, this.command.ended]);
    await this.#builds(1);
    if (stage.builds === 2) this.member.send("go on");
    await this.#builds(stage.builds);
  }

  async reach() {
    if (!this.stage.reach) return;
    this.#letGo();
    await Promise.race([this.stage.reach(this), this.command.ended]);
    expect(this.command.exitCode, this.command.said).to.equal(null);
  }

  #builds(count) {
    return eventually(() =>
      expect(
        this.member.built.filter((built) => built === this.greeting),
        this.command.said,
      ).to.have.length(count),
    );
  }

  /** The member hangs no more. */
  #letGo() {
    this.member.off("message", this.#goOn).on("message", this.#goOn).send("go on");
  }

  /** Hears that the outage has begun. */
  strike() {
    this.#hasStruck = true;
    this.#strike();
    this.#letGo();
  }

  end() {
    this.relay?.close();
    this.member?.off("message", this.#goOn);
  }

  async #judge(body) {
    const verdict = this.#hasStruck ? "pass" : (this.stage.verdict?.(body) ?? "pass");
    if (verdict !== "hold") return verdict;
    this.#hold();
    await this.#struck;
    return "pass";
  }
}

// One server has a fleet for each stage, so that one outage strikes them all. Member a connects directly, member b
// through PgBouncer, and the command in each way by turns.
describe("fleets under load, whose PostgreSQL", () => {
  const stages = Object.keys(STAGES);
  let postgres, fleets;

  before(async () => {
    postgres = await startPostgres({ bouncer: true });
    postgres.refuseWrites = () => postgres.setReadOnly(true);
    postgres.takeWrites = () => postgres.setReadOnly(false);
    fleets = stages.map(() => new Fleet({ ...LOAD, VERANO_POSTGRES: postgres.directUrl }));
    await Promise.all(fleets.map((fleet) => fleet.begin({ b: { VERANO_POSTGRES: postgres.url } }, NAMES)));
  });
  after(async () => {
    await Promise.all((fleets ?? []).map((fleet) => fleet.end()));
    await postgres?.stop();
  });

  for (const [turn, [title, outage]] of Object.entries(OUTAGES).entries())
    describe(title, () => {
      let pushes;
      before(async () => {
        pushes = stages.map((stage, index) => new HeldPush(fleets[index], STAGES[stage], title));
        const approach = (push, index) => push.approach((turn + index) % 2 ? postgres.url : postgres.directUrl);
        // The check cannot wait, as it has a deadline.
        await Promise.all(pushes.slice(1).map(approach));
        await approach(pushes[0], 0);
        await Promise.all(pushes.map((push) => push.reach()));
        await postgres[outage.begin]();
        pushes.forEach((push) => push.strike());
        if (!outage.passes) await outlastLeases(pushes);
        await postgres[outage.end]();
      });

      const specs = stages.map((stage, index) => [
        `have a truthful push, settle and take the next, if that is in ${stage}`,
        async () => {
          const push = pushes[index];
          if (!outage.passes && index === 0) await expectNoMemberMissed(push);
          await expectRecovery(push, outage.passes ? push.stage.short : push.stage.long);
        },
      ]);
      together(Object.fromEntries(specs));
      after(() => pushes?.forEach((push) => push.end()));
    });
});

/** Lasts until every lease is over, and each command that must give up has. */
async function outlastLeases(pushes) {
  const doomed = pushes.filter(({ stage }) => !stage.long.includes(0));
  await Promise.all([delay((LEASE_SECONDS + 1) * 1000), ...doomed.map(({ command }) => command.ended)]);
  // This member is slow to come back, so only a lease that has survived can keep it listed.
  pushes[0].fleet.members[1].kill("SIGSTOP");
}

/** If leases simply expired, the member that came back first would be the whole fleet, and a push would have one wave. */
async function expectNoMemberMissed({ fleet, before }) {
  try {
    const { members } = await eventually(async () => {
      const status = await fleet.status();
      expect(status.members).not.to.be.empty;
      return status;
    });
    expect(members.map(({ id }) => id)).to.deep.equal(before.members.map(({ id }) => id));
  } finally {
    fleet.members[1].kill("SIGCONT");
  }
}

async function expectRecovery({ fleet, command, greeting, before }, statuses) {
  const { status, release, said } = await command.ended;
  expect(status, said).to.be.oneOf(statuses);
  if (status === 0) await fleet.expectSettled(greeting, release);
  else await fleet.expectSettled(fleet.greeting, before.release);
  await expectEnd(fleet.command("status"), { status: 0 });
  await fleet.expectWaves(`after it ${greeting}`);
  await fleet.expectNoFailedRequest();
}
