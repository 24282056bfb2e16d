import { readdirSync, readFileSync } from "node:fs";
import { expect } from "chai";
import { startNest } from "./nest-process.ts";

const CLIENTS = 8;
const USERS = Array.from({ length: 100 }, (_, index) => `user${index}`);

describe("the Nest application", () => {
  let app;

  before(async () => {
    app = await startNest();
  });
  after(() => app?.kill());

  function choose(qualifier, canary = "", outcome = undefined) {
    const entry = `<class name="PricingComponent"><qualifier>${qualifier}</qualifier>${canary}</class>`;
    return app.edit("qualifiers.xml", `<classes>${entry}</classes>`, outcome);
  }

  /** Has clients ask for quotes until `work` is done. Gives each client's answers, without direct repeats. */
  async function underLoad(work) {
    let isDone = false;
    async function client() {
      const answers = [await app.quote()];
      while (!isDone) answers.push(await app.quote());
      answers.push(await app.quote());
      return answers.filter((answer, index) => answer !== answers[index - 1]);
    }
    const clients = Promise.all(Array.from({ length: CLIENTS }, client));
    const working = app.quote().then(work);
    await Promise.all([clients, working.finally(() => (isDone = true))]);
    return clients;
  }

  it("imports Verano only in its wiring and its entry point", () => {
    const importsVerano = (file) => /from "verano/.test(readFileSync(`samples/nest/src/${file}`, "utf8"));
    expect(readdirSync("samples/nest/src").filter(importsVerano)).to.have.members(["main.ts", "wiring.module.ts"]);
  });

  it("starts with the rule that qualifiers.xml names", async () => {
    expect(await app.quote()).to.equal("regular 500");
  });

  it("takes swaps and refuses bad edits under load, and no request fails or sees two rules", async () => {
    const answers = await underLoad(async () => {
      await choose("sale");
      await app.edit("app.properties", "sale.percent=200", /refused \(BUILD_FAILED\)/);
      await app.edit("app.properties", "sale.percent=50");
      await choose("free", "", /refused \(UNKNOWN_QUALIFIER\)/);
      await choose("regular");
    });
    expect(answers).to.eql(Array(CLIENTS).fill(["regular 500", "sale 400", "sale 250", "regular 500"]));
  });

  it("gives a canary to the listed user, and then to more and more users without dropping one", async () => {
    async function usersOnSale(percent) {
      await choose("regular", `<canary percent="${percent}" subjects="ada">sale</canary>`);
      expect([(await app.quote("ada")).split(" ")[0], await app.quote()]).to.eql(["sale", "regular 500"]);
      const answers = await Promise.all(USERS.map(app.quote));
      return USERS.filter((_, index) => answers[index].startsWith("sale"));
    }
    const [none, tenth, half] = [await usersOnSale(0), await usersOnSale(10), await usersOnSale(50)];
    expect(none).to.eql([]);
    expect(tenth.length).to.be.within(3, 20);
    expect(half.length).to.be.within(35, 65);
    expect(half).to.include.members(tenth);
  });

  it("withdraws a canary whose requests fail", async () => {
    await choose("regular", `<canary subjects="ada">broken</canary>`);
    expect(await app.quote("ada")).to.equal(500);
    for (let round = 0; round < 500 && !app.log().includes("REVERTED"); round++)
      expect((await Promise.all([app.quote("ada"), app.quote("bob")]))[1]).to.equal("regular 500");
    expect(await app.quote("ada")).to.equal("regular 500");
  });

  it("answers the requests that have begun at SIGTERM, and then closes its context", async () => {
    const before = app.log().length;
    const finishQuote = await app.beginQuote();
    async function clientUntilTurnedAway() {
      let answer = "regular 500";
      while (answer === "regular 500") answer = await app.quote().catch(() => "no connection");
      return answer;
    }
    const clients = Promise.all(Array.from({ length: CLIENTS }, clientUntilTurnedAway));
    await app.quote();
    app.child.kill("SIGTERM");
    expect(await clients).to.eql(Array(CLIENTS).fill("no connection"));
    expect(await finishQuote()).to.equal("regular 500");
    expect(await app.exited).to.eql([null, "SIGTERM"]);
    expect(app.log().slice(before)).to.contain("[Verano] closed").and.not.contain("CLOSED");
  });
});
