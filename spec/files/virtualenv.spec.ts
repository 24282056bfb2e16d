import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { expect } from "chai";
import { Configuration } from "../../src/props/configuration.js";
import { tempFolder } from "../support/worlds.js";
import { expectFault, expectRefusal } from "./refusal.js";

describe("A folder where a file should be", () => {
  const home = process.cwd();
  const configurationIn = (files) => {
    process.chdir(tempFolder(files));
    return Configuration.standard(["--profile=dev"], { env: {} });
  };
  afterEach(() => process.chdir(home));

  it("is skipped, with one warning, if it is .env in the working directory", () => {
    const configuration = configurationIn({ ".env/pyvenv.cfg": "", "resources/.env": "A=1" });
    const first = configuration.load();
    expect(first.table("app").get("a")).to.equal("1");
    expect(first.warnings).to.have.length(1);
    expectFault(first.warnings[0], /^\.env .*virtualenv.*skipped/);
    expect(configuration.load(first).warnings).to.deep.equal([]);
  });

  it("gives way to a .env file at a reload, and cannot take its place again", () => {
    const configuration = configurationIn({ ".env/pyvenv.cfg": "" });
    const first = configuration.load();
    rmSync(".env", { recursive: true });
    writeFileSync(".env", "A=1");
    const second = configuration.load(first);
    expect(second.table("app").get("a")).to.equal("1");
    rmSync(".env");
    mkdirSync(".env");
    expectRefusal(() => configuration.load(second), /\.env is a folder, where/);
  });

  for (const name of [".env.dev", "resources/.env", "resources/app.properties", "resources/qualifiers.xml"]) {
    it(`is an error for ${name}`, () => {
      expectRefusal(() => configurationIn({ [`${name}/file`]: "" }).load(), /is a folder, where/);
    });
  }
});
