import { isObject } from "../../platform/values.js";
import type { Node, SharedValue } from "../model/node.js";

const DISPOSERS = [Symbol.asyncDispose, Symbol.dispose, "close"] as const;

/** Keeps a value that several factories return open until the last of their nodes closes. */
export class SharedValues {
  private readonly byValue = new WeakMap<object, SharedValue>();

  /** Counts the node among the holders of its value. */
  join(node: Node, value: object, closeable: boolean): void {
    let share = this.byValue.get(value);
    // A value with no holders left has been closed; a factory that returns it again has reopened it, as a pool does.
    if (share === undefined || share.holders === 0) share = { value, holders: 0, closeable };
    this.byValue.set(value, share);
    share.holders++;
    share.closeable ||= closeable;
    node.share = share;
  }

  /** Gives a value a holder that never leaves, so that it is not closed whoever else returns it. */
  protect(value: unknown): void {
    if (isObject(value)) this.byValue.set(value, { value, holders: 1, closeable: false });
  }

  /** Makes a wrapper from `intercept` stand for the value that it wraps. */
  alias(wrapper: object, share: SharedValue): void {
    if (!this.byValue.has(wrapper)) this.byValue.set(wrapper, share);
  }

  /**
   * Removes the node from the holders of its value. If it was the last and the value is closeable, returns the function
   * that closes the value.
   */
  leave(node: Node): (() => unknown) | undefined {
    const share = node.share;
    node.share = undefined;
    if (share === undefined) return undefined;
    share.holders--;
    if (share.holders > 0 || !share.closeable) return undefined;
    return () => disposerOf(share.value)?.call(share.value);
  }
}

export function disposerOf(value: object): (() => unknown) | undefined {
  for (const name of DISPOSERS) {
    const method = (value as Record<PropertyKey, unknown>)[name];
    if (typeof method === "function") return method as () => unknown;
  }
  return undefined;
}
