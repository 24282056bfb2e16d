import type { Progress } from "../../platform/progress.js";
import type { Closer } from "../closing/closer.js";
import { link } from "../closing/links.js";
import type { Visibility } from "../generations/visibility.js";
import type { Cell } from "../model/cell.js";
import type { Generation } from "../model/generation.js";
import type { Node } from "../model/node.js";
import { isPending, State } from "../model/outcome.js";
import { waitingChain } from "../tracking/cycles.js";
import type { Tracker } from "../tracking/tracker.js";
import type { ActiveBuilds } from "./active-builds.js";
import { closedTo, SWAP_FAILED } from "./build-errors.js";
import type { FactoryArgument } from "./factory-argument.js";

/**
 * Lets a build (the follower) wait for another generation's build of the same cell (its leader), instead of running the
 * factory a second time.
 */
export class Following {
  constructor(
    private readonly tracker: Tracker,
    private readonly visibility: Visibility,
    private readonly builds: ActiveBuilds,
    private readonly closer: Closer,
    private readonly progress: Progress,
  ) {}

  /** Finds a leader that the caller can wait for without creating a cycle. */
  leaderFor(cell: Cell, generation: Generation, caller: Node | undefined): Node | undefined {
    for (const leader of this.visibility.leaders(generation, cell)) {
      if (caller === undefined || waitingChain(leader, caller) === undefined) return leader;
    }
    return undefined;
  }

  /**
   * Waits for another generation's build of the same cell, and takes its object if it fits, so that a swap in the
   * middle of a build does not make two of a singleton. Otherwise the factory runs after all.
   */
  follow(node: Node, first: Node, argument: FactoryArgument): void {
    const { cell } = node;
    const generation = node.generation!;
    this.tracker.pop();
    this.setLeader(node, first);
    this.builds.defer(node, State.Following, async () => {
      while (node.leader !== undefined && isPending(node.leader)) {
        const { leader } = node;
        // Stop waiting once the leader has read a value that differs in this generation: it may be hanging on that very
        // value, such as the address of a dead server.
        await this.progress.until(() => !isPending(leader) || !this.visibility.fitsSoFar(leader, generation));
        if (node.state !== State.Following) return this.builds.awaiting(node, Promise.resolve());
        // Another follower of the same leader may have begun a build that suits this generation better.
        this.setLeader(node, this.visibility.fitting(generation, cell) ?? this.leaderFor(cell, generation, node));
      }
      const { leader } = node;
      if (leader === undefined) return this.builds.awaiting(node, this.buildAfterAll(node, argument));
      const value = leader.awaited;
      this.visibility.replace(generation, node, leader);
      this.builds.forward(node);
      return value;
    });
  }

  /** A follower needs its leader, and nothing else. Without one, it is to run its factory after all. */
  private setLeader(node: Node, leader: Node | undefined): void {
    const former = node.needs?.splice(0) ?? [];
    node.leader = leader;
    if (leader === undefined) node.state = State.Awaiting;
    else link(node, leader);
    void this.closer.release(former);
  }

  private buildAfterAll(node: Node, argument: FactoryArgument): Promise<unknown> {
    return new Promise((resolve) => {
      if (node.generation!.discarded) throw closedTo(node.cell, SWAP_FAILED);
      resolve(node.cell.instance!.factory.call(undefined, argument));
    });
  }
}
