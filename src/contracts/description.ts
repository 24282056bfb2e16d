import type { ListedProperty } from "../props/reads/listing.js";

/** A key of `app`. Its value and origin are `null` if it was read and is not set. */
export interface DescribedProperty extends Omit<ListedProperty, "value" | "origin"> {
  readonly value: string | null;
  readonly origin: string | null;
  /** The components whose factories or wires read it. Other code, such as a request handler, has no name here. */
  readonly readBy: readonly string[];
}

export interface DescribedComponent {
  readonly name: string;
  /**
   * That of the usual implementation; `null` if it has none, or if several implementations are used and none is the
   * usual one.
   */
  readonly qualifier: string | null;
  /** All that qualifiers.xml can choose among. */
  readonly qualifiers: readonly string[];
}

/** The published configuration and what uses it, as plain data with its secrets masked. */
export interface Description {
  readonly profiles: readonly string[];
  /** In the order of their keys. */
  readonly properties: readonly DescribedProperty[];
  /** Those in use, in the order of their names. */
  readonly components: readonly DescribedComponent[];
}
