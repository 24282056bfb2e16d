import { expect } from "chai";
import { inProject } from "./project.js";

describe("verano check --build", () => {
  const project = inProject();

  it("builds a factory that calls ready() on an async component whose export comes after it", async () => {
    project.wire(`
      export const Api = component("Api", (context) => [() => new Db(context).ready()]);
      export const Db = component("Db", () => [async () => "db"]);`);
    expect(await project.run("check wiring.js --build")).to.include({ status: 0, stderr: "" });
  });
});
