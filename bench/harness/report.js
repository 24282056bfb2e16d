/** For a server that turns.js has started: sends its URL, and then its processor time whenever it is asked. */
export function report(url) {
  process.send(url);
  process.on("message", () => process.send(process.cpuUsage()));
  process.on("disconnect", () => process.exit());
}
