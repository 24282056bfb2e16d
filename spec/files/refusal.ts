import { inspect } from "node:util";
import { expect } from "chai";
import { VeranoError } from "../../src/errors/verano-error.js";

/** Planted in values; no error or warning may show it. */
export const PASSWORD = "hunter2";

export function expectFault(fault: unknown, wording: RegExp): VeranoError {
  expect(fault).to.be.instanceOf(VeranoError).and.include({ code: "BAD_FILE" });
  expect((fault as VeranoError).message).to.match(wording);
  expect(inspect(fault, { depth: null })).not.to.include(PASSWORD);
  return fault as VeranoError;
}

export function expectRefusal(action: () => unknown, wording: RegExp): VeranoError {
  try {
    action();
  } catch (error) {
    return expectFault(error, wording);
  }
  return expect.fail("Nothing was refused");
}
