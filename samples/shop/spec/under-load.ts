import { expect } from "chai";
import { place } from "./shop-client.ts";
import { Load, USERS_PER_CONNECTION } from "./soak/load.ts";
import { until } from "./soak/until.ts";

const CONNECTIONS = 4;
export const PATIENCE_MS = 30_000;

export const loadOn = ({ url }, rules = ["regular", "clearance"]) =>
  new Load(url, { servable: () => ({ user: "postgres", rules }) }, CONNECTIONS);

export const canariesOf = async ({ url }) => (await (await fetch(`${url}/status`)).json()).canaries;

/** Waits for that many more requests, and gives their number a second. */
export async function serve(load, requests) {
  const [began, before] = [performance.now(), load.requests];
  expect(await until(() => load.requests >= before + requests, PATIENCE_MS), "the load goes on").to.be.true;
  return Math.round(((load.requests - before) * 1000) / (performance.now() - began));
}

/** Waits until each user has placed an order that began after this call. */
export async function serveEveryUser(load) {
  const before = [...load.rounds];
  const isDone = () => load.rounds.every((round, customer) => round > before[customer] + USERS_PER_CONNECTION);
  expect(await until(isDone, PATIENCE_MS), "the load goes on").to.be.true;
}

/** Expects that the shop is back on the regular rule, and fails no more. */
export async function expectRecovered(shop, load) {
  // The requests that were open at the swap back finish on the rule that they began with.
  await serve(load, 100);
  const failed = load.failures.length;
  await serve(load, 200);
  expect(load.failures).to.have.length(failed);
  expect(load.failures.filter(({ status }) => status !== 500)).to.eql([]);
  expect(load.mixed).to.eql([]);
  expect(await place(shop)).to.include({ pricing: "regular" });
}

/** Expects that the shop withdraws its canary `clearance` at 10%, and that only the users who got it saw a failure. */
export async function expectWithdrawn(shop, load) {
  const warnings = () => shop.logs.filter(({ msg, reason }) => msg === "warning" && reason.includes("withdrawn"));
  expect(await until(() => warnings().length > 0, PATIENCE_MS), "it is withdrawn").to.be.true;
  await expectRecovered(shop, load);
  expect(warnings().map(({ code }) => code)).to.eql(["REVERTED"]);

  const [{ canary, usual, ...entry }] = await canariesOf(shop);
  expect(entry).to.eql({ component: "PricingComponent", qualifier: "clearance", percent: 10, withdrawn: true });
  expect([canary.failed, usual.failed]).to.eql([load.failures.length, 0]);
  const reached = [...load.rules.keys()].filter((user) => load.rules.get(user).includes("clearance"));
  expect(reached).to.include.members(load.failures.map(({ user }) => user));
  expect(reached.length / load.rules.size).to.be.within(0.01, 0.2);
}
