import { LOOK_BACK, type Node } from "../model/node.js";
import { keepsOpen } from "./closer.js";

/** Records that `caller` needs `need`, and takes a hold on `need` where `keepsOpen` says so. */
export function link(caller: Node, need: Node): void {
  caller.needs ??= [];
  caller.needs.push(need);
  if (keepsOpen(caller, need)) need.hold();
}

/** Like `link`, but skips a node that was linked recently, because a loop may ask for a shared node again and again. */
export function linkOnce(caller: Node, need: Node): void {
  const { needs } = caller;
  if (needs === undefined || !needs.includes(need, Math.max(0, needs.length - LOOK_BACK))) link(caller, need);
}
