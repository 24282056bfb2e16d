// The official client speaks to a stand-in on loopback, which knows only GetSecretValue. Nothing here reaches AWS.
import { once } from "node:events";
import { createServer } from "node:http";
import { devNull } from "node:os";
import { json } from "node:stream/consumers";
import { inspect } from "node:util";
import { SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { expect } from "chai";
import { checked, hasCast, STRIPPABLE } from "../../../spec/support/compiler.ts";
import { recipes, until } from "./page.ts";

const HEADING = "AWS Secrets Manager";
const ID = "shop/db";

// The client must not read the settings of whoever runs the specs.
process.env.AWS_CONFIG_FILE = devNull;
process.env.AWS_SHARED_CREDENTIALS_FILE = devNull;
process.env.AWS_EC2_METADATA_DISABLED = "true";

describe("the recipe of docs/secrets.md for AWS, on a local stand-in", () => {
  const { fileOf, load, open } = recipes();
  let server, client, stored;

  async function answer(request, response) {
    const { SecretId } = await json(request);
    const found = request.headers["x-amz-target"] === "secretsmanager.GetSecretValue" && SecretId === ID;
    const body = found
      ? { Name: ID, SecretString: stored }
      : { __type: "ResourceNotFoundException", message: "There is no such entry." };
    response.writeHead(found ? 200 : 400, { "content-type": "application/x-amz-json-1.1" }).end(JSON.stringify(body));
  }

  beforeEach(async () => {
    stored = JSON.stringify({ username: "blue", password: "f1rst-s3cret", engine: "postgres" });
    server = createServer(answer).listen(0, "127.0.0.1");
    await once(server, "listening");
    client = new SecretsManagerClient({
      endpoint: `http://127.0.0.1:${server.address().port}`,
      region: "eu-west-1",
      credentials: { accessKeyId: "made-up", secretAccessKey: "made-up" },
      defaultsMode: "standard",
    });
  });

  afterEach(async () => {
    client.destroy();
    await once(server.close(), "close");
  });

  it("compiles under strict, with no cast", () => {
    const file = fileOf(HEADING);
    const { program, complaints } = checked([file], { ...STRIPPABLE, noEmit: true });
    expect(complaints()).to.equal("");
    expect(hasCast(program.getSourceFile(file))).to.equal(false);
  });

  it("gives the login, and follows a rotation", async () => {
    const { awsProps } = await load(HEADING);
    const { context, events } = open({}, { layers: [await awsProps(client, ID, 100)] });
    const props = context.props("app");
    const login = () => [props.value("db.user"), props.secret("db.password").reveal()];
    expect(login()).to.eql(["blue", "f1rst-s3cret"]);
    stored = JSON.stringify({ username: "green", password: "s3cond-s3cret" });
    await until("the rotation is swapped in", () => events.reloaded.length > 0);
    expect(login()).to.eql(["green", "s3cond-s3cret"]);
  });

  it("keeps the login if the secret is no JSON, and does not quote it", async () => {
    const { awsProps } = await load(HEADING);
    const source = await awsProps(client, ID);
    const { context, events } = open({}, { layers: [source] });
    stored = "hunter2xq";
    const error = await source.refresh().catch((error) => error);
    expect(error.message).to.include("must be JSON");
    expect(inspect([error, events, context.status()], { depth: null })).to.not.include(stored);
    expect(context.props("app").value("db.user")).to.equal("blue");
  });

  it("fails the start if there is no such secret", async () => {
    const { awsProps } = await load(HEADING);
    const error = await awsProps(client, "other").catch((error) => error);
    expect(error.code).to.equal("UNREACHABLE");
    expect(error.message).to.include("aws").and.include("no such entry");
  });
});
