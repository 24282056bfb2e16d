import { expect } from "chai";
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const PROGRAM = fileURLToPath(new URL("memory-program.ts", import.meta.url));
/** Compiled code lives in the heap too, and would come and go by up to a megabyte. */
const FLAGS = ["--expose-gc", "--max-opt=0", "--no-flush-bytecode", "--import", "tsx"];
const LIMIT_MS = 120_000;
/** 4 bytes for each scope, or 40 for each swap: less than any record of one would take. */
const FLAT_BYTES = 400_000;

async function measure(name) {
  const { stdout } = await promisify(execFile)(process.execPath, [...FLAGS, PROGRAM, name], { timeout: LIMIT_MS });
  return JSON.parse(stdout);
}

describe("Memory", function () {
  this.timeout(LIMIT_MS);
  let figures;

  describe("after 10,000 swaps and 100,000 scopes", () => {
    before(async () => void (figures = await measure("traffic")));

    it("holds the two current singletons, and no retired, scoped or given object", () => {
      expect(figures.measured).to.have.length(10);
      for (const { made, alive } of figures.measured) {
        expect(made).to.be.at.least(32_000);
        expect(alive).to.equal(2);
      }
    });

    it("is flat", () => {
      expect(figures.measured.at(-1).heap - figures.warm.heap, JSON.stringify(figures)).to.be.below(FLAT_BYTES);
    });
  });

  describe("of transient and create()d objects", () => {
    before(async () => void (figures = await measure("transients")));

    for (const [key, where] of Object.entries({ outside: "the context", inScope: "a scope that is still open" })) {
      it(`with nothing to close is not retained by ${where}`, () => {
        expect(figures[key]).to.include({ made: 80_000, alive: 0 });
        expect(figures[key].heap - figures.warm.heap).to.be.below(FLAT_BYTES);
      });
    }

    it("is retained, with its singleton, where there is something to close", () => {
      expect(figures.closeable.alive).to.equal(2);
    });
  });

  describe("of a request is not kept by a singleton built during it", () => {
    before(async () => void (figures = await measure("singletons")));
    const factories = {
      plain: "is synchronous",
      async: "is async",
      timer: "starts a timer",
      lateTimer: "starts a timer after an await",
      transientTimer: "asks for a transient that starts a timer",
    };
    for (const [key, what] of Object.entries(factories)) {
      it(`whose factory ${what}`, () => {
        expect(figures[key]).to.include({ made: 3, alive: 0 });
      });
    }
  });
});

describe("AsyncLocalStorage", () => {
  let figures;
  before(async () => void (figures = await measure("storage")));

  it("is on during a build and in a scope, and is not switched on to read what is built", () => {
    expect(figures.during).to.deep.equal({ build: true, scope: true, warmRead: false });
  });

  it("is off once builds, scopes, swaps and closing are over", () => {
    expect(Object.keys(figures.after)).to.include("close()");
    expect(Object.keys(figures.after).filter((activity) => figures.after[activity])).to.deep.equal([]);
  });
});
