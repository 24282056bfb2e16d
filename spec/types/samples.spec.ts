import { expectSound } from "../support/compiler.js";

describe("The source of the samples", () => {
  it("compiles under strict, with no cast", () => expectSound("samples/orders", "samples/hot-swap")).timeout(120_000);
});
