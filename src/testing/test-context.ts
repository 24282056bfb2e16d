import { REGISTRY } from "../components/registry.js";
import type { ContextOptions } from "../context/options.js";
import { VrAppContext } from "../context/vr-app-context.js";
import type { ReloadReport } from "../contracts/events.js";
import { requireRecord } from "../errors/arguments.js";
import { ANYTHING, checkOptions, type Rule } from "../errors/option-rules.js";
import { ignore } from "../platform/promises.js";
import { QUALIFIERS } from "../props/model/namespaces.js";
import type { CanaryEntries, Table } from "../props/model/table.js";
import { MapProps } from "../props/sources/map-props.js";
import { RefreshableProps } from "../props/sources/refreshable-props.js";
import { type TestCanary, TestQualifiers, withCanaries } from "./test-canaries.js";

/** What `change` merges in. `undefined` removes a key. */
export interface TestChange {
  /** Properties of the `app` namespace. They stay text: placeholders are not expanded. */
  readonly props?: Readonly<Record<string, string | undefined>> | undefined;
  /** From component name to qualifier, as in qualifiers.xml. */
  readonly qualifiers?: Readonly<Record<string, string | undefined>> | undefined;
  /** From component name to its canary, as in qualifiers.xml. */
  readonly canaries?: Readonly<Record<string, TestCanary | undefined>> | undefined;
}

/** How a `TestContext` begins. */
export interface TestOptions extends TestChange, Pick<ContextOptions, "given" | "intercept"> {
  readonly profiles?: readonly string[] | undefined;
}

interface Contents {
  props: NonNullable<TestChange["props"]>;
  qualifiers: NonNullable<TestChange["qualifiers"]>;
  canaries: CanaryEntries;
}

const CHANGE_RULES: Readonly<Record<keyof TestChange, Rule>> = {
  props: ANYTHING,
  qualifiers: ANYTHING,
  canaries: ANYTHING,
};
const RULES: Readonly<Record<keyof TestOptions, Rule>> = {
  ...CHANGE_RULES,
  profiles: [
    'an array of names, such as ["test"]',
    (value) => Array.isArray(value) && value.every((name) => typeof name === "string"),
  ],
  given: ANYTHING,
  intercept: ANYTHING,
};

/** A context that touches no file and no `process.env`, so that tests run in parallel. */
export class TestContext extends VrAppContext {
  readonly #contents: Contents;
  #changing: Promise<void> | undefined;

  constructor(options: TestOptions = {}) {
    checkOptions("a TestContext", options, RULES);
    const { profiles = [], given, intercept } = options;
    const contents = merged({ props: {}, qualifiers: {}, canaries: new Map() }, options);
    const namespaces = {
      app: new RefreshableProps(() => new MapProps(contents.props)),
      cli: new MapProps(profiles.length === 0 ? {} : { profile: profiles.join(",") }),
      qualifiers: new RefreshableProps(() => new TestQualifiers(contents.qualifiers, contents.canaries)),
    };
    super(namespaces, { given, intercept });
    this.#contents = contents;
  }

  /** Merges the change in, and swaps as `reload()` does. One that is refused rejects; that, and one that is reverted, is forgotten. */
  async change(change: TestChange): Promise<ReloadReport> {
    checkOptions("change()", change, CHANGE_RULES);
    this[REGISTRY]().graph.requireOutsideWork("change()");
    // Each waits for the one before, as it must not merge into what is then refused.
    const before = this.#changing;
    const applied = before === undefined ? this.#apply(change) : before.then(() => this.#apply(change));
    const changing = applied.then(ignore, ignore);
    this.#changing = changing;
    try {
      return await applied;
    } finally {
      if (this.#changing === changing) this.#changing = undefined;
    }
  }

  async #apply(change: TestChange): Promise<ReloadReport> {
    // What was refused or reverted is not in the published properties.
    const snapshot = this[REGISTRY]().graph.snapshot();
    const published = {
      props: recordOf(snapshot.table("app")),
      qualifiers: recordOf(snapshot.table(QUALIFIERS)),
      canaries: snapshot.writtenCanaries(),
    };
    Object.assign(this.#contents, merged(published, change));
    try {
      return await this.reload();
    } catch (error) {
      Object.assign(this.#contents, published);
      throw error;
    }
  }
}

function recordOf(table: Table): Record<string, string | undefined> {
  return Object.fromEntries(Array.from(table.keys(), (key) => [key, table.get(key)]));
}

function merged(contents: Contents, { props = {}, qualifiers = {}, canaries = {} }: TestChange): Contents {
  requireRecord("The option props", props);
  requireRecord("The option qualifiers", qualifiers);
  return {
    props: { ...contents.props, ...props },
    qualifiers: { ...contents.qualifiers, ...qualifiers },
    canaries: withCanaries(contents.canaries, canaries),
  };
}
