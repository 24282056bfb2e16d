import { expect } from "chai";
import { VeranoError } from "../../src/errors/verano-error.js";

/** The error that the action must throw, with this code. */
export function failure(code, action) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof VeranoError)) throw error;
    expect(error.code, error.message).to.equal(code);
    return error;
  }
  return expect.fail(`Expected ${code}`);
}
