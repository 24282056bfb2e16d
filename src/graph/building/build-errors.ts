import { badArgument } from "../../errors/arguments.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { Cell } from "../model/cell.js";
import { labelOf } from "../model/labels.js";
import type { Node } from "../model/node.js";

export const SWAP_FAILED = "the swap that it was asked for has failed";

export function closedTo(cell: Cell, reason: string, advice = ""): VeranoError {
  const { name } = cell.declaration;
  return new VeranoError(
    "CLOSED",
    `${name} is closed: ${reason}. Ask for it in a new scope.${advice && ` ${advice}`}`,
    { path: [name] },
  );
}

export function givenUp(node: Node): VeranoError {
  const message =
    `The build of ${labelOf(node.cell)} was given up, because its swap ran out of time or the context closed. ` +
    "Give the factory's slow call a timeout of its own, or raise swapMs or drainMs.";
  return new VeranoError("CLOSED", message, { path: [node.cell.declaration.name] });
}

export function uncloseable(node: Node): VeranoError {
  const message =
    `${labelOf(node.cell)} is a VrCloseableInstance, but its value has no Symbol.asyncDispose, Symbol.dispose or close(). ` +
    "Use a VrInstance, and close the value in onClose().";
  return new VeranoError("BAD_ARGUMENT", message, { path: [node.cell.declaration.name] });
}

export function lostValue(node: Node): VeranoError {
  const message = `The option intercept returned undefined for ${labelOf(node.cell)}, and callers get that. Return the value, or a wrapper of it.`;
  return new VeranoError("BAD_ARGUMENT", message, { path: [node.cell.declaration.name] });
}

export function noHandle(component: string, value: unknown): VeranoError {
  const advice = "Wrap it in an object, or call get() at each use.";
  return badArgument(
    `The value of ${component}, of which a handle was taken,`,
    "an object or a function",
    value,
    advice,
  );
}
