import { expect } from "chai";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { inTemporaryFolder } from "../../props/folders.js";
import { rejection, tempFolder } from "../../support/worlds.js";
import { certificatesIn } from "./certificates.js";
import { READ, describeWithEtcd, fixtures, persistently } from "./stores.js";

const ENV = { VERANO_ETCD_CA: "ca.pem", VERANO_ETCD_CERT: "cert.pem", VERANO_ETCD_KEY: "key.pem" };

function install(ca, { cert, key }, folder = ".") {
  for (const [name, path] of Object.entries({ ca, cert, key })) copyFileSync(path, join(folder, `${name}.pem`));
}

describe("certificates that are renewed on disk", function () {
  this.timeout(60_000);
  inTemporaryFolder();
  const { storeAt, etcdWith } = fixtures();
  let files, server, shownBy;

  const serialOf = ({ cert }) => new X509Certificate(readFileSync(cert)).serialNumber;

  // A server that ends each connection after one answer, and would resume a session.
  beforeEach(async () => {
    files = certificatesIn(tempFolder());
    install(files.ca, files.client);
    const [ca, cert, key] = [files.ca, files.server.cert, files.server.key].map((path) => readFileSync(path));
    let shown;
    server = createServer({ ca, cert, key, requestCert: true }, ({ socket }, response) => {
      shown = socket.getPeerCertificate().serialNumber;
      response.writeHead(200, { connection: "close" }).end('{"header":{}}');
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    shownBy = (store) => store.transact(READ).then(() => shown);
  });

  afterEach(() => server.close().closeAllConnections());

  const newStore = () => storeAt([`https://127.0.0.1:${server.address().port}`], ENV);

  it("are shown on the next connection, even after a change of the working directory", async () => {
    const store = newStore();
    expect(await shownBy(store)).to.equal(serialOf(files.client));
    install(files.ca, files.named);
    const folder = process.cwd();
    process.chdir(tempFolder());
    expect(await shownBy(store).finally(() => process.chdir(folder))).to.equal(serialOf(files.named));
  });

  it("are not used before the renewal is complete", async () => {
    const store = newStore();
    copyFileSync(files.named.cert, "cert.pem");
    expect(await shownBy(store)).to.equal(serialOf(files.client));
    rmSync("key.pem");
    expect(await shownBy(store)).to.equal(serialOf(files.client));
    copyFileSync(files.named.key, "key.pem");
    expect(await shownBy(store)).to.equal(serialOf(files.named));
  });

  describeWithEtcd("with a real etcd", () => {
    it("let a store back in after a move to another authority", async () => {
      const folder = tempFolder();
      install(files.ca, files.server, folder);
      const [ca, cert, key] = ["ca", "cert", "key"].map((name) => join(folder, `${name}.pem`));
      const etcd = await etcdWith({ tls: { ca, cert, key, clientCertificates: true } });
      const store = storeAt(etcd.addresses, ENV);
      await store.transact(READ);

      const renewed = certificatesIn(tempFolder());
      await etcd.kill();
      install(renewed.ca, renewed.server, folder);
      await etcd.restart();
      expect((await rejection(persistently(() => store.transact(READ)))).message).to.include("not trusted");
      install(renewed.ca, renewed.client);
      expect(await store.transact(READ)).to.include({ succeeded: true });
    });
  });
});
