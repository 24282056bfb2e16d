import { expect } from "chai";
import { z } from "zod";
import { props as listing } from "../../src/cli/commands/props.js";
import { propertiesText } from "../../src/cli/listings.js";
import { PropertyWire, VrAppContext, VrInstance } from "../../src/index.js";
import { inTemporaryFolder, snapshotOf, write } from "../props/folders.js";
import { component } from "../support/worlds.js";
import { application, reader } from "./application.js";

const yaml = (text) => ({ "app.properties": "verano.import=a.yaml", "a.yaml": text });

/** What the factory made, and the warnings of a start. */
async function started(files, read, env = {}, args = []) {
  const { context, said } = application(files, args, env);
  const Reader = reader(read);
  await context.start(Reader);
  return [context.get(Reader), await said()];
}

describe("A file in a folder of secrets", () => {
  inTemporaryFolder();
  const Db = z.object({ password: z.string() });

  async function passwords(names, defaults) {
    write(Object.fromEntries(names.map((name) => [`resources/secrets/${name}`, `of ${name}`])));
    write({ "resources/app.properties": `verano.import=secrets\n${defaults}` });
    const context = new VrAppContext([], { env: {}, envPrefix: "SHOP" });
    const warnings = [];
    context.on("warning", ({ message }) => warnings.push(message));
    const Reader = reader((props) => [props.value("db.password"), props.bind("db", Db).password]);
    await context.start(Reader);
    const read = context.get(Reader);
    await context.close();
    expect(warnings).to.eql([]);
    return read;
  }

  for (const name of [
    "db_password",
    "db-password",
    "Db__Password",
    "dbPassword",
    "Db/Password",
    "DB.PASSWORD",
    "SHOP_DB_PASSWORD",
    "shop_db_password",
  ]) {
    it(`serves db.password when it is named ${name}`, async () => {
      for (const defaults of ["", "db.password=default"])
        expect(await passwords([name], defaults)).to.eql([`of ${name}`, `of ${name}`]);
    });
  }

  it("gives way to one with the exact spelling, and then to the key's variable", async () => {
    expect(await passwords(["db-password", "DB_PASSWORD"], "")).to.eql(["of DB_PASSWORD", "of DB_PASSWORD"]);
    expect(await passwords(["db.password"], "")).to.eql(["of db.password", "of db.password"]);
  });

  it("does not take the place of a system variable in a placeholder", () => {
    write({ "resources/secrets/user": "app" });
    expect(
      snapshotOf("verano.import=secrets\nwho=${USER}", { env: { USER: "ada" } })
        .table("app")
        .get("who"),
    ).to.equal("ada");
  });
});

describe("A list that a higher layer replaces", () => {
  inTemporaryFolder();
  const dbs = "dbs:\n- { host: a, port: 1 }\n- { host: b, port: 2 }";
  const read = (props) => props.bind("dbs", z.array(z.object({ host: z.string(), port: z.string().optional() })));

  it("is doubted, with what it drops, if a variable or an argument does so", async () => {
    for (const given of [[{ DBS_0_HOST: "x" }], [{}, ["--dbs[0].host=x"]]]) {
      const [list, said] = await started(yaml(dbs), read, ...given);
      expect(list).to.eql([{ host: "x" }]);
      expect(said).to.have.length(1);
      expect(said[0]).to.include('drops "dbs[0].port" (a.yaml:2), "dbs[1].host" (a.yaml:3), "dbs[1].port" (a.yaml:3).');
    }
  });

  it("is not doubted if nothing is dropped, or if a file or one text replaces it", async () => {
    const env = { DBS_0_HOST: "x", DBS_0_PORT: "1", DBS_1_HOST: "y", DBS_1_PORT: "2" };
    expect((await started(yaml(dbs), read, env))[1]).to.eql([]);
    const files = { ...yaml(dbs), "app.properties": "verano.import=a.yaml,b.yaml", "b.yaml": "dbs: [{ host: x }]" };
    expect(await started(files, read)).to.eql([[{ host: "x" }], []]);
    expect(await started(yaml("urls: [a, b]"), (props) => props.values("urls"), { URLS: "x" })).to.eql([["x"], []]);
    expect(await started(yaml("urls: []"), (props) => props.values("urls"), {}, ["--urls[0]=x"])).to.eql([["x"], []]);
  });

  it("has its dropped keys marked by verano props", () => {
    write({ "resources/a.yaml": dbs });
    const listed = listing({ snapshot: snapshotOf("verano.import=a.yaml", { env: { DBS_0_HOST: "x" } }) });
    const dropped = listed.filter(({ droppedBy }) => droppedBy === "env DBS_0_HOST");
    expect(dropped.map(({ key }) => key)).to.eql(["dbs[0].port", "dbs[1].host", "dbs[1].port"]);
    expect(propertiesText(dropped, (_, text) => text)).to.match(/dropped, as its list is replaced by +env DBS_0_HOST/);
  });
});

describe("A variable in Spring's spelling", () => {
  const Kafka = z.object({ clientId: z.string().default("a"), urls: z.array(z.string()).default([]) });
  const readers = [
    (props) => [props.value("kafka.client-id", "a"), props.values("kafka.urls", [])],
    (props) => props.bind("kafka", Kafka),
  ];

  it("is doubted once, with the right name, whether or not a file has the key", async () => {
    for (const read of readers) {
      for (const files of [{}, yaml("kafka: { client-id: a, urls: [a] }")]) {
        const [, said] = await started(files, read, { KAFKA_CLIENTID: "b", KAFKA_URLS_0: "b", KAFKA_URLS_1: "c" });
        expect(said).to.have.length(2);
        expect(said[0]).to.include("env KAFKA_CLIENTID").and.include("Its variable is KAFKA_CLIENT_ID.");
        expect(said[1]).to.include("KAFKA_URLS=a,b");
      }
      expect((await started({ ".env": "KAFKA_CLIENTID=b" }, read))[1]).to.have.length(1);
    }
  });

  it("is not doubted beside the right one, or if it is read", async () => {
    expect((await started({}, readers[0], { KAFKA_CLIENTID: "b", KAFKA_CLIENT_ID: "b" }))[1]).to.eql([]);
    const read = (props) => [props.values("urls", []), props.value("urls.0"), props.value("pg.host", "")];
    expect((await started({}, read, { URLS_0: "a", PGHOST: "db" }))[1]).to.eql([]);
  });
});

describe("An empty value", () => {
  const bind = (size) => (props) => props.bind("c", z.object({ size })).size;

  it("is doubted if a schema makes 0 of it", async () => {
    const read = bind(z.coerce.number().default(10));
    for (const given of [
      [yaml("c: { size: null }"), read],
      [{}, read, { C_SIZE: "" }],
    ]) {
      const [size, said] = await started(...given);
      expect(size).to.equal(0);
      expect(said).to.have.length(1);
      expect(said[0]).to.match(/^"c.size" \(.*\) is empty or null, so the schema of bind\(\) has made 0/);
    }
    expect(await started(yaml("c: { size: 0 }"), read)).to.eql([0, []]);
    const careful = z.preprocess((text) => text || undefined, z.coerce.number().default(10));
    expect(await started(yaml("c: { size: null }"), bind(careful))).to.eql([10, []]);
  });

  it("is doubted if it turns a PropertyWire on, at the swap that empties it", async () => {
    const { context, said, edit } = application(yaml("enabled: false"));
    const Feature = component("Feature", () => [new VrInstance(() => "on", new PropertyWire("enabled")), () => "off"]);
    await context.start(Feature);
    await edit("a.yaml", "enabled:");
    expect(context.get(Feature)).to.equal("on");
    expect(await said()).to.eql([
      '"enabled" (a.yaml:1) is empty or null, which a PropertyWire takes for on. Write true or false.',
    ]);
  });
});
