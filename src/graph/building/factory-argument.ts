import type { AppContext } from "../../contracts/app-context.js";
import type { Build, BuildTools } from "../../contracts/build.js";
import { badArgument } from "../../errors/arguments.js";
import type { PropsView } from "../../props/views/props-view.js";
import type { Cell } from "../model/cell.js";
import type { FactoryCall } from "../model/factory-call.js";
import type { Node } from "../model/node.js";

export type HookKind = "onCheck" | "onStart" | "onStop" | "onClose";

const EXAMPLES: Readonly<Record<HookKind, string>> = {
  onCheck: '() => pool.query("select 1")',
  onStart: "() => server.listen(port)",
  onStop: "() => worker.pause()",
  onClose: "() => pool.end()",
};

/** The engine's operations that the members of a factory's argument call. */
export interface FactoryServices {
  readonly context: AppContext;
  readonly get: BuildTools["get"];
  addHook(node: Node, kind: HookKind, hook: () => unknown): void;
  next(cell: Cell): unknown;
}

/** A factory's argument. Most factories use little of it, so each member is made only when it is taken. */
export class FactoryArgument implements BuildTools<never> {
  readonly #services: FactoryServices;
  readonly #build: FactoryCall;

  constructor(services: FactoryServices, build: FactoryCall) {
    this.#services = services;
    this.#build = build;
  }

  get get(): BuildTools["get"] {
    return this.#services.get;
  }

  get live(): BuildTools["live"] {
    return (component) => this.#services.context.live(component);
  }

  get props(): PropsView {
    return this.#services.context.props("app");
  }

  get context(): AppContext {
    return this.#services.context;
  }

  get onClose(): Build["onClose"] {
    return registrar(this.#services, this.#build, "onClose");
  }

  get onStop(): Build["onStop"] {
    return registrar(this.#services, this.#build, "onStop");
  }

  get onStart(): BuildTools["onStart"] {
    return registrar(this.#services, this.#build, "onStart");
  }

  get onCheck(): BuildTools["onCheck"] {
    return registrar(this.#services, this.#build, "onCheck");
  }

  get next(): () => never {
    // The graph holds values of every type; the component's constructor has checked that its instances agree.
    return () => this.#services.next(this.#build.cell) as never;
  }

  get consumer(): string | undefined {
    const { declaration } = this.#build.cell;
    let consumer = this.#build.consumer();
    // The instances that `next()` chains together are all built for whoever asked for the first.
    while (consumer?.cell.declaration === declaration) consumer = consumer.consumer();
    return consumer?.cell.declaration.name;
  }
}

function registrar(services: FactoryServices, build: FactoryCall, kind: HookKind): (hook: () => unknown) => void {
  return (hook) => {
    if (typeof hook !== "function")
      throw badArgument(`The argument of ${kind}()`, `a function, such as ${EXAMPLES[kind]}`, hook);
    services.addHook(build.toNode(), kind, hook);
  };
}
