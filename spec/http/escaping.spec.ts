import { expect } from "chai";
import fc from "fast-check";
import {
  Address,
  BasicAuth,
  FetchWire,
  FormParam,
  FormParams,
  Get,
  HttpError,
  Path,
  Post,
  QueryParam,
  QueryParams,
  TextBody,
  User,
} from "../../src/http/index.js";
import { seed } from "../support/seed.js";
import { serve } from "./servers.js";

const RUNS = { seed, numRuns: 200 };
const AWKWARD = [
  ..."/\\?#&=+%:;@ .\t\r\n\0\x7f\"'<>[]{}|^`~é€😀\ufeff\u2028",
  "..",
  "%2e",
  "%2F",
  "%zz",
  "\r\n",
  "__proto__",
];
const wellFormed = fc.oneof(
  fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 6 }),
  fc.string({ unit: "binary", maxLength: 12 }),
  fc.string(),
);
const broken = fc.tuple(wellFormed, fc.constantFrom("\ud800", "\udfff"), wellFormed).map((pieces) => pieces.join(""));
const text = fc.oneof({ arbitrary: wellFormed, weight: 15 }, { arbitrary: broken, weight: 1 });
const pairs = fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 3 });

const unencodable = (...texts) => texts.some((each) => /\p{Surrogate}/u.test(each));
const decodedPairs = (encoded) =>
  encoded.split("&").map((pair) => pair.split("=").map((half) => decodeURIComponent(half.replaceAll("+", " "))));
const queryOf = ({ url }) => decodedPairs(url.slice(url.indexOf("?") + 1));
const credentialsOf = ({ headers }) => Buffer.from(/^Basic (.*)$/.exec(headers.authorization)[1], "base64").toString();

describe("Any text sent through a FetchWire", () => {
  let server, wire;

  beforeEach(async () => {
    server = await serve();
    // Text that changed the origin must fail the spec before anything is sent there.
    const confined = (input, init) => {
      expect(new URL(input.url ?? input).origin).to.equal(server.url);
      return fetch(input, init);
    };
    wire = new FetchWire({ fetch: confined });
  });

  /** Each value must be refused, with nothing sent, exactly where `refused` says so, and otherwise pass `arrived`. */
  function holds(values, { request, refused, arrived }, examples = []) {
    const property = fc.asyncProperty(values, async (value) => {
      server.seen.length = 0;
      const error = await (async () => void (await (await wire.response(request(value))).bytes()))().catch(
        (cause) => cause,
      );
      if (refused(value)) {
        expect(error).to.be.instanceOf(HttpError).and.include({ code: "BAD_REQUEST" });
        expect(server.seen).to.be.empty;
      } else {
        if (error) throw error;
        arrived(server.seen[0], value);
      }
    });
    return fc.assert(property, { ...RUNS, includeErrorInReport: true, examples: examples.map((example) => [example]) });
  }

  it("arrives unchanged and in order as query parameters, unless it cannot be encoded", () =>
    holds(pairs, {
      request: (all) => new Get(server.url, ...all.map(([name, value]) => new QueryParam(name, value))),
      refused: (all) => unencodable(...all.flat()),
      arrived: (seen, all) => expect(queryOf(seen)).to.deep.equal(all),
    }));

  it("arrives unchanged and in order as form parameters, unless it cannot be encoded", () =>
    holds(pairs, {
      request: (all) => new Post(server.url, ...all.map(([name, value]) => new FormParam(name, value))),
      refused: (all) => unencodable(...all.flat()),
      arrived: (seen, all) => {
        expect(seen.headers["content-type"]).to.match(/^application\/x-www-form-urlencoded/);
        expect(decodedPairs(seen.body.toString())).to.deep.equal(all);
      },
    }));

  it("arrives unchanged from records of parameters", () =>
    holds(
      fc.tuple(text, text, text),
      {
        request: ([name, ...values]) =>
          new Post(server.url, new QueryParams({ [name]: values }), new FormParams({ [name]: values })),
        refused: (all) => unencodable(...all),
        arrived: (seen, [name, ...values]) => {
          const expected = values.map((value) => [name, value]);
          expect(queryOf(seen)).to.deep.equal(expected);
          expect(decodedPairs(seen.body.toString())).to.deep.equal(expected);
        },
      },
      [["__proto__", "a", "b"]],
    ));

  it("arrives unchanged as a path, segment by segment, unless it has a dot segment or cannot be encoded", () =>
    holds(
      text.map((rest) => `/${rest}`),
      {
        request: (path) => new Get(server.url, new Path(path)),
        refused: (path) => unencodable(path) || path.split("/").some((segment) => segment === "." || segment === ".."),
        arrived: (seen, path) => {
          expect(seen.url).not.to.match(/[?#]/);
          expect(seen.url.split("/").map(decodeURIComponent)).to.deep.equal(path.split("/"));
        },
      },
      ["/a/../b", "/a/.", "/%2e%2e/b", "/a\\..\\b", "//a", "/a//b/", "/.\t./b", "/a "],
    ));

  for (const Credentials of [User, BasicAuth]) {
    it(`arrives unchanged as the credentials of a ${Credentials.name}, unless the name has a colon or it cannot be encoded`, () =>
      holds(
        fc.tuple(text, text),
        {
          request: ([name, password]) => new Get(server.url, new Credentials(name, password)),
          refused: ([name, password]) => name.includes(":") || unencodable(name, password),
          arrived: (seen, [name, password]) => expect(credentialsOf(seen)).to.equal(`${name}:${password}`),
        },
        [
          ["a:b", "c"],
          ["a", "b:c"],
        ],
      ));
  }

  it("arrives unchanged as credentials that were escaped into an Address, unless the name has a colon", () =>
    holds(
      fc.tuple(wellFormed.filter(Boolean), wellFormed),
      {
        request: (both) =>
          new Get(new Address(server.url.replace("//", () => `//${both.map(encodeURIComponent).join(":")}@`))),
        refused: ([name]) => name.includes(":"),
        arrived: (seen, [name, password]) => expect(credentialsOf(seen)).to.equal(`${name}:${password}`),
      },
      [
        ["a:b", "c"],
        ["a@b", "c:/%"],
      ],
    ));

  it("arrives unchanged as a body, unless it cannot be encoded", () =>
    holds(text, {
      request: (body) => new Post(server.url, new TextBody(body)),
      refused: unencodable,
      arrived: (seen, body) => expect(seen.body.toString()).to.equal(body),
    }));
});
