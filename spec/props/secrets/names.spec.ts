import { expect } from "chai";
import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { props } from "../../../src/cli/commands/props.js";
import { parseFile } from "../../../src/fleet/releases/contents.js";
import { secretsIn } from "../../../src/fleet/releases/written-secrets.js";
import { Secret, VrAppContext } from "../../../src/index.js";
import { maskPasswords } from "../../../src/props/secrets/redaction.js";
import { closedAfterTest, component } from "../../support/worlds.js";
import { failure } from "../failure.js";
import { inTemporaryFolder, snapshotOf } from "../folders.js";
import { viewOf } from "../views/fake-access.js";

const listing = (text, ...more) => JSON.stringify(props({ snapshot: snapshotOf(text, ...more) }));

function writtenIn(text, path = "app.properties") {
  const bytes = Buffer.from(text);
  const parsed = new Map([[path, parseFile(path, bytes, path)]]);
  return secretsIn({ [path]: bytes.toString("base64") }, parsed).map(({ line }) => line);
}

describe("The name of a setting", () => {
  inTemporaryFolder();

  for (const text of [
    ...`DBPASS bindpw apikey PGPASSWORD SECRET_KEY_BASE APP_KEY key masterkey apikey.partner keys.partner keys[0] KEY_2
    jwt.key.current clients[0].key ring.keys[0].key EXISTING_PASSWORD VALKEY_PASSWORD VALKEY_AUTH redis.auth redisAuth`
      .split(/\s+/)
      .map((key) => `${key}=marlin`),
    "redis.key.cart=marlin7Qx",
    "basic.auth.user.info=app:marlin",
    "proxy.basic-auth.admin=app:marlin",
    "env[0].name=DB_PASSWORD\nenv[0].value=marlin",
    "headers[2].key=X-Api-Key\nheaders[2].value=marlin",
    "args[0]=--password\nargs[1]=marlin",
    "db.password=${rows[0].key}\nrows[0].key=marlin",
  ]) {
    it(`hides the secret of ${JSON.stringify(text)} in a listing, a message and a release`, () => {
      const secret = /marlin\w*/.exec(text)[0];
      expect(writtenIn(text)).to.eql([text.split("\n").length]);
      expect(listing(text)).not.to.include(secret);
      expect(snapshotOf(text).redact(`refused ${secret}`)).to.equal("refused ***");
    });
  }

  for (const text of [
    "VALKEY_ADDR=cart-1:6379",
    "valkey.db=0",
    "valkey.user=shop",
    "redis.key.cart=shop:cart",
    "redis.key.cart=basket:{id}",
    "tolerations[0].key=dedicated",
    "affinity.topologyKey=kubernetes.io/hostname",
    "tls.key=/etc/tls/server.key",
    "db.existingSecret=shop-db",
    "imagePullSecrets[0]=registry",
    "db.passwordKey=admin-password",
    "jwt.token-head=Bearer",
    "client-auth=need",
    "routes.auth=/login",
    "auth.server=login:8080",
    "env[0].name=LOG_LEVEL\nenv[0].value=debug",
    "env[0].name=TOKEN_TTL\nenv[0].value=3600",
    "args[0]=--no-password\nargs[1]=--verbose",
  ]) {
    it(`leaves ${JSON.stringify(text)} as it is`, () => {
      expect(listing(text)).not.to.include("***");
      expect(writtenIn(text)).to.eql([]);
    });
  }

  it("hides a made-up phrase that only resembles a file, a prefix or prose", () => {
    for (const text of ["jwt.secret=my.marlin.key", "APP_KEY=blue_marlin_", "basic.auth.user.info=app:a blue marlin"]) {
      expect(listing(text)).not.to.include("marlin");
      expect(writtenIn(text)).to.eql([1]);
    }
  });

  it("is taken from a neighbour in YAML, where a placeholder is still no secret", () => {
    const yaml = "env:\n- { value: marlin, name: DB_PASSWORD }\n- { name: A_TOKEN, value: '${T}' }\nargs: [--token, a]";
    expect(writtenIn(yaml, "app.yaml")).to.eql([2, 4]);
    expect(writtenIn("basic.auth.user.info=app:${PASSWORD}\nredis.auth=${REDIS_AUTH}")).to.eql([]);
  });

  it("is taken from another file of a release only if the value's own file gives none", () => {
    const linesWith = (profile) => {
      const texts = [
        ["app.properties", "env[0].name=DB_PASSWORD\nenv[0].value=${P}"],
        ["app-a.properties", profile],
      ];
      const files = Object.fromEntries(texts.map(([path, text]) => [path, Buffer.from(text).toString("base64")]));
      const parsed = new Map(texts.map(([path, text]) => [path, parseFile(path, Buffer.from(text), path)]));
      return secretsIn(files, parsed).map(({ line }) => line);
    };
    expect(linesWith("env[0].value=marlin")).to.eql([1]);
    expect(linesWith("env[0].name=MODE\nenv[0].value=fast")).to.eql([]);
  });

  it("still hides a value when both it and its neighbour are overridden", () => {
    const args = ["--env[0].name=MODE", "--env[0].value=on"];
    expect(listing("env[0].name=DB_PASSWORD\nenv[0].value=marlin", {}, args)).not.to.include("marlin");
  });

  it("keeps a common word out of a reader's error if a neighbour calls it a password", () => {
    const view = viewOf(snapshotOf("args[0]=--password\nargs[1]=postgres"));
    expect(failure("INVALID_PROPERTY", () => view.integer("args[1]")).message).not.to.include("postgres");
  });

  it("is found in a list of arguments that is written as one text", () => {
    expect(["--password,marlin7", '["--password", "marlin"]'].map(maskPasswords)).to.eql([
      "--password,***",
      '["--password", "***"]',
    ]);
  });
});

describe("A Secret that the application made", () => {
  it("is masked in health()", async () => {
    const licence = new Secret("made-by-hand-1");
    const context = closedAfterTest(new VrAppContext([], { env: {} }));
    const check = () => Promise.reject(new Error(`refused ${licence.reveal()}`));
    context.get(component("Api", () => [({ onCheck }) => void onCheck(check)]));
    expect(JSON.stringify(await context.health())).to.include("refused ***");
  });

  it("is forgotten once nothing holds it", async () => {
    setFlagsFromString("--expose-gc");
    (() => void new Secret("made-by-hand-2"))();
    expect(maskPasswords("made-by-hand-2")).to.equal("***");
    await nextTurn();
    runInNewContext("gc")();
    expect(maskPasswords("made-by-hand-2")).to.equal("made-by-hand-2");
  });

  it("disturbs no message if it has no text", () => {
    const secrets = [new Secret(undefined), new Secret("")];
    expect(maskPasswords(`got ${secrets.length}`)).to.equal("got 2");
  });
});
