/** How long a component's objects live. A refreshable component is a singleton. */
export type Lifetime = "singleton" | "scoped" | "transient";

/** One built object. */
export interface GraphNode {
  /** Unique within its graph. */
  readonly id: string;
  readonly component: string;
  readonly qualifier?: string;
  readonly lifetime: Lifetime;
  /** Present only on the object of a component's canary. */
  readonly canary?: true;
  /** The property keys that its factory read, absent ones too. */
  readonly keys: readonly string[];
  /** The ids of the objects that its factory asked for. */
  readonly needs: readonly string[];
}

/** What a context has built, as plain data. */
export interface ComponentGraph {
  readonly nodes: readonly GraphNode[];
}
