import { setTimeout as delay } from "node:timers/promises";
import { until } from "./page.ts";

export const CLIENTS = 8;

/** Sends requests from several clients until `stop()`. Each has two queries, so that a swap can fall between them. */
export function startTraffic(context, PoolComponent) {
  const users = [];
  const failures = [];
  let running = true;

  async function request() {
    const pool = await context.get(PoolComponent);
    await pool.query("select pg_sleep(0.01)");
    const { rows } = await pool.query("select current_user");
    users.push(rows[0].current_user);
  }

  async function client() {
    while (running) {
      try {
        await context.scope(request);
      } catch (error) {
        failures.push(error.message);
        await delay(10);
      }
    }
  }

  const clients = Array.from({ length: CLIENTS }, client);
  return {
    /** The database user of each request that succeeded. */
    users,
    failures,

    /** Waits for 40 more requests to succeed as that user. */
    servedAs(user) {
      const from = users.length;
      return until(`${user} serves`, () => users.slice(from).filter((each) => each === user).length >= 40);
    },

    async stop() {
      running = false;
      await Promise.all(clients);
    },
  };
}
