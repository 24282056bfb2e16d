import { expect } from "chai";
import { ProfileWire, VrInstance } from "../../src/index.js";
import { component, rejection, thrown } from "../support/worlds.js";
import { application } from "./application.js";

describe("A profile that selects nothing", () => {
  for (const profile of ["production", "Prod", "prdo"]) {
    it(`is doubted as ${profile} beside app-prod.properties`, async () => {
      const [message, ...more] = await application({ "app-prod.properties": "a=1" }, [`--profile=${profile}`]).said();
      expect(message).to.include(`"${profile}"`).and.include("app-prod.properties").and.include("--profile=prod");
      expect(more).to.deep.equal([]);
    });
  }

  const wired = (profile) => component("Mail", () => [new VrInstance(() => 1, new ProfileWire(profile)), () => 2]);

  it("is doubted beside a wire", async () => {
    const { context, said } = application({}, ["--profile=stage"]);
    await context.start(wired("staging"));
    expect((await said()).join()).to.include("a wire of Mail");
  });

  it("is not one that selects a wire, or that is a name of its own", async () => {
    const { context, said } = application({ "app-prod.properties": "a=1", "app-eu1.properties": "a=1" }, [
      "--profile=production,prod-eu,eu2,test",
    ]);
    await context.start(wired("production"));
    expect(await said()).to.deep.equal([]);
  });

  for (const flag of ["profiles", "proflie", "Profile"]) {
    it(`is doubted behind the flag --${flag}`, async () => {
      const { context, said } = application({}, [`--${flag}=eu,prod`]);
      await context.start(wired("prod"));
      expect((await said()).join())
        .to.include(`--${flag} selects no profile`)
        .and.include("--profile=prod?");
    });
  }

  it("is not a similar flag of the application's own, or one whose profile is active anyway", async () => {
    const { context, said } = application({}, ["--profiler=cpu", "--profiles=prod", "--profile=prod"]);
    await context.start(wired("prod"));
    expect(await said()).to.deep.equal([]);
  });

  it("is doubted in .env, unless it is active anyway", async () => {
    const files = { ".env": "A=1\nVERANO_PROFILE=prod" };
    expect((await application(files).said()).join()).to.include("VERANO_PROFILE (.env:2)");
    expect(await application(files, [], { VERANO_PROFILE: "prod" }).said()).to.deep.equal([]);
  });
});

describe("A file that looks like ours", () => {
  for (const [name, remedy] of [
    ["application.properties", "Rename it to app.properties"],
    ["application-prod.properties", "Rename it to app-prod.properties"],
    ["app_prod.properties", "Rename it to app-prod.properties"],
    ["app.properties.txt", "Rename it to app.properties"],
    ["app.yaml", "verano.import=app.yaml"],
    ["application.yml", "verano.import=application.yml"],
    ["qualifier.xml", "Rename it to qualifiers.xml"],
  ]) {
    it(`is one warning as ${name}`, async () => {
      const { said, edit } = application({ [name]: "a: 1" }, ["--profile=prod"]);
      await edit(".env", "A=1");
      const [message, ...more] = await said();
      expect(message).to.include(`${name} is not read`).and.include(remedy);
      expect(more).to.deep.equal([]);
    });
  }

  for (const base of ["verano.import=app.yaml", "verano.import[0]=app.yaml", ""]) {
    it(`gets advice that keeps app.yaml and app-prod.yaml, when app.properties has "${base}"`, async () => {
      const files = { "app.properties": base, "app.yaml": "a: base\nb: base", "app-prod.yaml": "b: prod" };
      const advice = (await application(files, ["--profile=prod"]).said()).find((text) => /prod\.yaml is/.test(text));
      const [, line, file] = /Write (\S+) in (\S+)\./.exec(advice);
      const { context, said } = application({ ...files, [file]: line }, ["--profile=prod"]);
      expect(["a", "b"].map((key) => context.props("app").value(key))).to.deep.equal(["base", "prod"]);
      expect(await said()).to.deep.equal([]);
    });
  }

  it("is to be added to a list that no line in its profile's file would replace", async () => {
    const files = { "app.properties": "verano.import[0]=b.yaml", "app.yaml": "a: 1", "app-prod.yaml": "a: 2" };
    const [message] = await application(files, ["--profile=prod"], { VERANO_IMPORT: "app.yaml" }).said();
    expect(message).to.include("Add it to the list in verano.import (env VERANO_IMPORT)");
  });

  it("is not a backup, an example, another profile's file, or what another profile imports", async () => {
    const names = [
      "app.properties.bak",
      "app.properties.example",
      "app-dev.properties",
      "app-dev.yaml",
      "apples.json",
      "app.yaml",
    ];
    const files = {
      ...Object.fromEntries(names.map((name) => [name, "a: 1"])),
      "app-prod.properties": "verano.import=app.yaml",
    };
    expect(await application(files).said()).to.deep.equal([]);
  });
});

describe("An edit that the environment or the command line outranks", () => {
  it("is one warning that names both places", async () => {
    const { said, edit } = application({ ".env": "PORT=1" }, [], { PORT: "1" });
    await edit(".env", "PORT=2");
    await edit(".env", "PORT=3");
    const [message, ...more] = await said();
    expect(message).to.include(".env:1").and.include("env PORT").and.include("--env-file");
    expect(more).to.deep.equal([]);
  });

  it("is not an edit of another key, a moved line, or a change to the value in force", async () => {
    const { said, edit } = application({ "app.properties": "port=1\nname=a" }, ["--port=2"]);
    await edit("app.properties", "name=b\nport=1");
    await edit("app.properties", "name=b\nport=2");
    expect(await said()).to.deep.equal([]);
    await edit("app.properties", "name=b\nport=3");
    expect((await said()).join()).to.include("--port outranks it");
  });
});

describe("verano.strict", () => {
  const doubtful = "port=${HTTP_PORT:-8080}";

  it("leaves a doubt about syntax one warning while it is off, wherever the line moves", async () => {
    const { said, edit } = application({ "app.properties": doubtful });
    await edit("app.properties", `a=1\n${doubtful}`);
    expect(await said()).to.have.lengthOf(1);
  });

  it("makes it fail loading, from a file, a variable or the command line", () => {
    for (const load of [
      () => application({ "app.properties": `${doubtful}\nverano.strict=true` }),
      () => application({ "app.properties": doubtful }, [], { VERANO_STRICT: "1" }),
      () => application({ "app.properties": doubtful }, ["--verano.strict"]),
    ])
      expect(thrown(load).message).to.include("app.properties:1").and.include("verano.strict");
  });

  it("makes it refuse a swap", async () => {
    const { context, edit } = application({ "app.properties": "port=80" }, ["--verano.strict"]);
    expect((await rejection(edit("app.properties", doubtful))).code).to.equal("BAD_FILE");
    expect(context.props("app").value("port")).to.equal("80");
  });

  it("must be true or false", () => {
    expect(thrown(() => application({ "app.properties": "verano.strict=ture" })).code).to.equal("INVALID_PROPERTY");
  });
});

describe("The syntax of another tool", () => {
  const formats = {
    "a.yaml": (key, value) => `${key}: '${value}'`,
    "a.json": (key, value) => JSON.stringify({ [key]: value }),
    "a.properties": (key, value) => `${key}=${value.replaceAll("\\", "\\\\")}`,
  };
  const load = (name, text, ...args) => application({ [name]: text }, [`--verano.import=${name}`, "--x=1", ...args]);
  async function expectDoubt(name, text, remedy) {
    const [message, ...more] = await load(name, text).said();
    expect(message).to.include(`${name}:`).and.include(remedy).and.not.include("hunter2");
    expect(more).to.deep.equal([]);
    expect(thrown(() => load(name, text, "--verano.strict")).message).to.include(remedy);
  }

  for (const [name, write] of Object.entries(formats)) {
    it(`is a strict doubt in ${name}`, async () => {
      await expectDoubt(name, write("k", "${PORT:-80}"), '"${NAME:default}"');
      await expectDoubt(name, write("k", "hunter2 \\${x}"), '"$${"');
      await expectDoubt(name, write("spring.config.activate.on-profile", "prod"), "app-<profile>.properties");
    });

    it(`is not a Windows path or a dash that is meant, in ${name}`, async () => {
      for (const value of ["C:\\${x}", "${x}\\${x}", "a\\b\\${x}", "CORP\\${x}", "$${x}", "${RETRIES:-1}"]) {
        expect(await load(name, write("k", value)).said(), value).to.deep.equal([]);
      }
      const { context, said } = load(name, write("k", "${SHIFT_BY :-80}${x :-80}"));
      expect(context.props("app").value("k")).to.equal("-801");
      expect(await said()).to.deep.equal([]);
    });
  }

  it("is a single backslash before a placeholder in .properties", () =>
    expectDoubt("a.properties", "k=\\${x}", '"$${"'));

  it("is a no-break space that makes a text of a map", () =>
    expectDoubt("a.yaml", "db:\n  k:\u00a0hunter2", "no-break"));

  for (const text of ["db:\n\u00a0\u00a0k: hunter2", "db: { k:\u00a0hunter2 }"]) {
    it(`is a no-break space that becomes part of a key, in ${JSON.stringify(text)}`, () =>
      expectDoubt("a.yaml", text, "part of a key"));
  }
});
