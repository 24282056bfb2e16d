import { expect } from "chai";
import { fastifyScope, requestScope } from "../../src/web/index.js";
import { canaryWorld, FOR_ADA } from "../support/canaries.js";
import { thrown } from "../support/worlds.js";
import { servers, turn } from "./servers.js";

/** Fastify's request keeps Node's in `raw`. */
const userOf = (request) => (request.raw ?? request).user;

function login(request, _response, next) {
  void turn().then(() => {
    request.user = request.headers["x-user"];
    next();
  });
}

for (const name of ["Express", "Fastify"]) {
  describe(`The subject of a request to ${name}`, () => {
    /** A server with a login behind the scope. `as(user)` gives the body of a reply. */
    async function serving(subject, { canary = FOR_ADA, answer = ({ priced }) => priced() } = {}) {
      const world = canaryWorld({ canaries: { Pricing: canary } });
      await world.context.start(world.Orders);
      await world.context.settled();
      const handler = async ({ request, send }) => send(await answer(world, request));
      const server = await servers[name]([[world.context, { subject }], login], handler);
      const as = async (user) => (await server.ask({ headers: user ? { "x-user": user } : {} })).body;
      return { ...world, as };
    }

    it("is asked for after a login that comes behind the scope, and decides who gets the canary", async () => {
      const { as, warnings } = await serving(userOf);
      expect([await as("ada"), await as("bob"), warnings]).to.eql(["dynamic", "standard", []]);
    });

    it("is asked for once, at the first use of the component, and the request then keeps its side", async () => {
      const steps = [];
      const subject = (request) => (steps.push("subject"), userOf(request));
      const answer = async ({ priced }, request) => {
        steps.push("handler");
        steps.push(priced());
        request.user = "bob";
        await turn();
        return priced();
      };
      const { as } = await serving(subject, { answer });
      expect([await as("ada"), steps]).to.eql(["dynamic", ["handler", "subject", "dynamic"]]);
    });

    it("is not asked for in a request that does not use the component", async () => {
      const asked = [];
      const { as } = await serving((request) => void asked.push(request), { answer: () => "unpriced" });
      expect([await as("ada"), asked]).to.eql(["unpriced", []]);
    });

    it("keeps the request from a canary at 100% if it is undefined, but not if the option is left out", async () => {
      const canary = { qualifier: "dynamic", percent: 100 };
      const [named, drawn] = [await serving(userOf, { canary }), await serving(undefined, { canary })];
      expect([await named.as("bob"), await named.as(), await drawn.as()]).to.eql(["dynamic", "standard", "dynamic"]);
      expect(named.warnings).to.eql([]);
    });

    for (const [what, subject] of Object.entries({
      throws: (request) => userOf(request).account.id,
      "is async": async (request) => userOf(request),
      "gives an object": (request) => ({ id: userOf(request) }),
    })) {
      it(`gives the usual instance, and one warning that names no user, if its function ${what}`, async () => {
        const { as, warnings } = await serving(subject);
        expect([await as("ada"), await as("ada")]).to.eql(["standard", "standard"]);
        expect(warnings.map(({ code }) => code)).to.eql(["BAD_ARGUMENT"]);
        expect(warnings[0].message).to.include("option subject").and.not.include("ada");
      });
    }
  });
}

describe("The option subject of requestScope and fastifyScope", () => {
  it("is refused if it is no function, with an example of one", () => {
    const { context } = canaryWorld();
    for (const make of [requestScope, fastifyScope]) {
      for (const subject of ["user.id", 7, {}]) {
        const { code, message } = thrown(() => make(context, { subject }));
        expect(code).to.equal("BAD_ARGUMENT");
        expect(message).to.include("subject must be a function, such as (request) =>");
      }
    }
  });
});
