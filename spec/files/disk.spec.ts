import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { mock } from "node:test";
import { expect } from "chai";
import { readFromDisk } from "../../src/files/disk.js";
import { expectRefusal } from "./refusal.js";

describe("readFromDisk", () => {
  let folder, file;
  beforeEach(() => {
    folder = fs.mkdtempSync(join(tmpdir(), "verano-disk-"));
    file = join(folder, "app.properties");
  });
  afterEach(() => {
    mock.restoreAll();
    syncBuiltinESMExports();
    fs.rmSync(folder, { recursive: true });
  });

  it("gives a file's bytes, and no bytes for an empty one", () => {
    for (const text of ["a=1", ""]) {
      fs.writeFileSync(file, text);
      expect(Buffer.from(readFromDisk(file)).toString()).to.equal(text);
    }
  });

  it("gives undefined for a missing file, a dangling link and a path through a file", () => {
    expect(readFromDisk(file)).to.equal(undefined);
    fs.symlinkSync(file, join(folder, "link"));
    expect(readFromDisk(join(folder, "link"))).to.equal(undefined);
    fs.writeFileSync(file, "");
    expect(readFromDisk(join(file, "below"))).to.equal(undefined);
  });

  it("refuses a folder", () => {
    fs.mkdirSync(file);
    expectRefusal(() => readFromDisk(file), /app\.properties is a folder/);
  });

  it("refuses a pipe without waiting for a writer", function () {
    if (process.platform === "win32") this.skip();
    execFileSync("mkfifo", [file]);
    expectRefusal(() => readFromDisk(file), /not a regular file/);
  });

  it("refuses a loop of links", () => {
    fs.symlinkSync(file, file);
    expectRefusal(() => readFromDisk(file), /form a loop/);
  });

  it("says that permission is lacking", () => {
    fs.writeFileSync(file, "a=1");
    // File modes do not bind root, who runs the specs in many containers.
    const denial = Object.assign(new Error("denied"), { code: "EACCES" });
    mock.method(fs, "openSync", () => {
      throw denial;
    });
    syncBuiltinESMExports();
    expect(expectRefusal(() => readFromDisk(file), /cannot be read \(EACCES\).*permission/).cause).to.equal(denial);
  });

  it("reads 16 MiB, and refuses one byte more without reading", () => {
    fs.writeFileSync(file, "");
    fs.truncateSync(file, 2 ** 24);
    expect(readFromDisk(file).length).to.equal(2 ** 24);
    fs.truncateSync(file, 2 ** 24 + 1);
    const read = mock.method(fs, "readSync");
    syncBuiltinESMExports();
    expectRefusal(() => readFromDisk(file), /larger than 16 MiB/);
    expect(read.mock.callCount()).to.equal(0);
  });

  it("reads on to the end, or to the limit, when a file outgrows its size", () => {
    fs.writeFileSync(file, "");
    const empty = fs.statSync(file);
    fs.writeFileSync(file, "x".repeat(10_000));
    mock.method(fs, "statSync", () => empty);
    mock.method(fs, "fstatSync", () => empty);
    syncBuiltinESMExports();
    expect(Buffer.from(readFromDisk(file)).toString()).to.equal("x".repeat(10_000));
    fs.truncateSync(file, 2 ** 24 + 1);
    expectRefusal(() => readFromDisk(file), /larger than 16 MiB/);
  });
});
