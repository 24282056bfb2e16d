import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseAllDocuments } from "yaml";
import { startSample } from "../../samples/child.js";
import { blockOf, recipes } from "./page.js";

describe("The server of docs/production.md", () => {
  const { fileOf, resourcesOf } = recipes();
  const [configMap, deployment] = parseAllDocuments(blockOf("Kubernetes", "yaml")).map((document) => document.toJS());
  const pod = deployment.spec.template.spec;
  const [container] = pod.containers;
  const unit = Object.fromEntries(
    [...blockOf("systemd", "ini").matchAll(/^(\w+)=(.*)$/gm)].map(([, key, value]) => [key, value]),
  );
  const variables = Object.fromEntries(
    [...blockOf("systemd", "ini").matchAll(/^Environment=(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]),
  );
  const secondsOf = (option) =>
    Number(new RegExp(`${option}: ([\\d_]+)`).exec(blockOf("A server"))[1].replace("_", "")) / 1000;
  let server;

  afterEach(() => server?.stop("SIGKILL"));

  /** Starts it on the manifest's files, but on loopback and a free port. */
  function start(variable, ...args) {
    const resources = resourcesOf(configMap.data);
    server = startSample(fileOf("A server"), ["--http.host=127.0.0.1", "--http.port=0", ...args], {
      env: { PATH: process.env.PATH, [variable]: resources },
    });
    return resources;
  }

  const origin = async () => `http://127.0.0.1:${(await server.printed(/port: \d+\s/)).match(/\d+/)}`;

  it("answers the manifest's probe, and follows an edit of the ConfigMap", async () => {
    const resources = start(container.env[0].name);
    const url = await origin();
    const text = async (path) => (await fetch(url + path)).text();
    expect(await text("/")).to.equal("Hello");
    const ready = await fetch(url + container.readinessProbe.httpGet.path);
    expect([ready.status, await ready.text()]).to.eql([200, ""]);

    writeFileSync(join(resources, "app.properties"), configMap.data["app.properties"].replace("Hello", "Welcome"));
    while ((await text("/")) !== "Welcome");
  });

  it("exits at SIGTERM with the status that the unit counts as success, though a connection is kept alive", async () => {
    start(Object.keys(variables)[0]);
    await (await fetch(await origin())).text();
    expect(await server.stop("SIGTERM")).to.include({ status: Number(unit.SuccessExitStatus), stderr: "" });
  });

  it("does not start when a probe fails", async () => {
    start(container.env[0].name, "--greeting=");
    const { status, stdout, stderr } = await server.ended;
    expect({ status, stdout }).to.eql({ status: 1, stdout: "" });
    expect(stderr).to.include("GreetingComponent").and.include("BUILD_FAILED");
  });

  it("is given longer to stop than it may take", () => {
    const stopping = secondsOf("drainMs") + secondsOf("closeMs");
    expect(pod.terminationGracePeriodSeconds).to.be.above(container.lifecycle.preStop.sleep.seconds + stopping);
    expect(Number(unit.TimeoutStopSec)).to.be.above(stopping);
  });

  it("keeps a fleet's cache in the folder that systemd makes for the unit's user", () => {
    expect(variables.VERANO_FLEET_CACHE).to.equal(`/var/cache/${unit.CacheDirectory}`);
  });

  it("finds its files where the manifest mounts them, and is probed on its own port", () => {
    expect(container.volumeMounts).to.eql([
      { name: pod.volumes[0].name, mountPath: container.env[0].value, readOnly: true },
    ]);
    expect(pod.volumes[0].configMap.name).to.equal(configMap.metadata.name);
    expect(configMap.data["app.properties"]).to.include(`http.port=${container.readinessProbe.httpGet.port}\n`);
  });
});
