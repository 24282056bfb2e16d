import { expect } from "chai";
import { tempFolder } from "../support/worlds.js";
import { startSample } from "./child.js";

describe("The fleet sample", () => {
  it("says what to install if it finds neither etcd nor PostgreSQL", async () => {
    // An initdb with no server beside it hides a PostgreSQL that is installed outside the PATH.
    const env = { PATH: tempFolder({ initdb: "" }) };
    const { status, stdout, stderr } = await startSample("samples/fleet/main.ts", [], { env }).ended;
    expect({ status, stdout }).to.eql({ status: 1, stdout: "" });
    expect(stderr).to.include("apt-get install etcd-server").and.include("apt-get install postgresql");
  });
});
