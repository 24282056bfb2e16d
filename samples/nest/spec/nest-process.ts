import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { Agent, get, request as httpRequest } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";

/** A quote, as "sale 400", or its status if that is not 200. */
async function answerTo(request) {
  const [response] = await once(request, "response");
  const { rule, cents } = await json(response);
  return response.statusCode === 200 ? `${rule} ${cents}` : response.statusCode;
}

/** Starts the built application on a free port and a copy of its resources, and resolves once it listens. */
export async function startNest() {
  const resources = mkdtempSync(join(tmpdir(), "nest-"));
  cpSync("samples/nest/resources", resources, { recursive: true });
  const child = spawn(process.execPath, ["samples/nest/dist/main.js", `--resources=${resources}`], {
    env: { ...process.env, PORT: "0", NO_COLOR: "1" },
  });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const agent = new Agent({ keepAlive: true });
  const exited = once(child, "close").finally(() => rmSync(resources, { recursive: true }));

  let log = "";
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => {
      log += text;
      child.emit("log");
    });

  /** The first match in what is logged from now on. Rejects if the application exits first. */
  async function logged(pattern) {
    const from = log.length;
    while (!pattern.test(log.slice(from))) {
      const hasExited = await Promise.race([once(child, "log").then(() => false), exited]);
      if (hasExited) throw new Error(`The application exited before it logged ${pattern}:\n${log}`);
    }
    return pattern.exec(log.slice(from));
  }

  function edit(file, text, outcome = /swapped/) {
    writeFileSync(join(resources, "next"), text);
    renameSync(join(resources, "next"), join(resources, file));
    return logged(outcome);
  }

  const [, url] = await logged(/listening on (\S+)\n/);

  function quote(user = undefined) {
    return answerTo(get(`${url}/quotes/tea`, { agent, headers: user ? { "x-user": user } : {} }));
  }

  /** Resolves once the server has begun a request and waits for its body, to a function that sends that. */
  async function beginQuote() {
    const headers = { expect: "100-continue", "content-type": "application/json", "content-length": 2 };
    const request = httpRequest(`${url}/quotes/tea`, { agent, headers });
    await once(request, "continue");
    return () => answerTo(request.end("{}"));
  }

  return { child, exited, kill, edit, quote, beginQuote, log: () => log };
}
