import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { delimiter, dirname } from "node:path";
import { createInterface } from "node:readline";

/** What the page says to write for `node` where Node does not strip types. */
const NODE = process.features.typescript ? "node" : "node --import tsx";

/** Leaves out the time that something took. */
function steady(line) {
  return line?.replace(/ \([\d.]+m?s\)$/, "");
}

/** A reader's terminal, which runs one command at a time and compares what it prints with the page. */
export class Terminal {
  #folder;
  #child;
  #lines;
  #closed;
  #repeated = [];

  constructor(folder) {
    this.#folder = folder;
  }

  /** `$ ` begins a command, `^C` is Ctrl+C, and `…` stands for the rest of the output. */
  async play({ body, manner }) {
    const lines = body.split("\n");
    for (const line of lines) {
      if (line.startsWith("$ ")) await this.#begin(line.slice(2));
      else if (line === "^C") process.kill(-this.#child.pid, "SIGINT");
      else if (line === "…") await this.#rest();
      else {
        const printed = await this.#next();
        if (steady(printed) !== steady(line)) expect([printed, ...(await this.kill())].join("\n")).to.equal(line);
      }
    }
    if (manner === "repeats") this.#repeated = lines;
  }

  /** Waits for the command to end, with success or by Ctrl+C, and with nothing more printed. */
  async finish() {
    if (!this.#child) return;
    expect(await this.#rest()).to.eql([]);
    const [status, signal] = await this.#closed;
    expect(signal ?? status).to.be.oneOf([0, 130, "SIGINT"]);
    this.#child = undefined;
  }

  /** Ends the command, and gives the lines that nobody has read. */
  async kill() {
    if (!this.#child) return [];
    if (this.#child.exitCode === null && this.#child.signalCode === null) process.kill(-this.#child.pid, "SIGKILL");
    await this.#closed;
    return this.#rest();
  }

  async #begin(command) {
    await this.finish();
    const env = {
      PATH: dirname(process.execPath) + delimiter + process.env.PATH,
      // What the test runner chooses by itself for a terminal.
      NODE_OPTIONS: "--test-reporter=spec",
    };
    // Only the shell's end is seen, so `exec` puts the program in its place. npx would add nothing but time.
    const program = command
      .replace(/^node\b/, NODE)
      .replace(/^npx verano/, "node node_modules/verano/dist/cli/main.js");
    const script = `exec 2>&1; exec ${program}`;
    this.#child = spawn("sh", ["-c", script], { cwd: this.#folder, env, detached: true });
    this.#closed = once(this.#child, "close");
    this.#lines = createInterface({ input: this.#child.stdout })[Symbol.asyncIterator]();
    this.#repeated = [];
  }

  async #next() {
    const { value } = await this.#lines.next();
    return this.#repeated.includes(value) ? this.#next() : value;
  }

  async #rest() {
    const lines = [];
    for (let line; (line = await this.#next()) !== undefined;) lines.push(line);
    return lines;
  }
}
