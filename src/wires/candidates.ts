import type { AppContext, Wire } from "../contracts/app-context.js";
import type { Lifetime } from "../contracts/component-graph.js";
import { didYouMean } from "../errors/suggestion.js";
import { VeranoError } from "../errors/verano-error.js";
import type { Instances } from "../graph/types.js";
import { maskPasswords } from "../props/secrets/redaction.js";
import { areEqual, BuiltInWire, describeWire, isActive } from "./built-in-wire.js";
import { byRank, type Candidate } from "./candidate.js";
import { profilesOf, ProfileWire } from "./conditions.js";
import { QualifierWire } from "./marks.js";

/** A component's implementations: which are eligible, which answer to a name or a wire, and why none does. */
export class Candidates implements Instances {
  readonly ranked: readonly Candidate[];

  constructor(
    private readonly context: AppContext,
    private readonly component: string,
    private readonly lifetime: Lifetime,
    declared: Candidate[],
  ) {
    this.ranked = declared.length > 1 ? declared.sort(byRank) : declared;
  }

  isEligible({ conditions }: Candidate): boolean {
    return conditions.length === 0 || conditions.some((wire) => isActive(wire, this.context, this.component));
  }

  /** Of several implementations with the qualifier, an eligible one goes first. */
  qualified({ qualifier, origin }: { qualifier: string; origin: string }): Candidate {
    const named = this.ranked.filter((candidate) => candidate.qualifiers().includes(qualifier));
    const chosen = named.length > 1 ? (named.find((candidate) => this.isEligible(candidate)) ?? named[0]) : named[0];
    if (chosen !== undefined) return chosen;
    throw new VeranoError(
      "UNKNOWN_QUALIFIER",
      `${this.component} has no implementation with the qualifier ${JSON.stringify(qualifier)} (${origin}).` +
        `${didYouMean(qualifier, this.qualifiers())} ${this.offer()}`,
    );
  }

  /** The implementations that carry one of the wires, in rank order. A qualifier that none has stands for a profile. */
  carrying(wires: readonly Wire[]): Candidate[] {
    const qualifiers = this.qualifiers();
    const wanted = wires.map((wire) =>
      wire instanceof QualifierWire && !qualifiers.includes(wire.name) ? new ProfileWire(wire.name) : wire,
    );
    const matching = new Set(wanted.flatMap((wire) => this.carriersOf(wire)));
    return this.ranked.filter((candidate) => matching.has(candidate));
  }

  noMatch(wires: readonly Wire[]): VeranoError {
    const known = [...this.qualifiers(), ...this.profiles()];
    const asked = wires.flatMap((wire) => (wire instanceof QualifierWire ? [wire.name] : profilesOf(wire)));
    const suggestion = asked.map((name) => didYouMean(name, known)).find(Boolean) ?? "";
    const message = `No implementation of ${this.component} carries ${wires.map(describeWire).join(" or ")}.${suggestion} ${this.offer()}`;
    return new VeranoError("UNKNOWN_QUALIFIER", masked(message), { path: [this.component] });
  }

  noCandidate(): VeranoError {
    const { component, context, ranked } = this;
    const path = [component];
    if (ranked.length === 0) {
      const given = `new Given(${component}, …)`;
      const message =
        this.lifetime === "scoped"
          ? `This scope was not given a value for ${component}, which has no factory. Pass one where the scope is opened: ` +
            `context.scope(work, { given: [${given}] }), or the option given of requestScope() or fastifyScope().`
          : `${component} has no implementations. Pass it a factory after the context, or give it a value with ${given}.`;
      return new VeranoError("NO_CANDIDATE", message, { path });
    }
    const known = this.profiles();
    const active =
      context.profiles.length === 0
        ? "no profile"
        : `the profile ${context.profiles.map((name) => `"${name}"`).join(", ")}`;
    const suggestion =
      context.profiles.map((name) => (known.includes(name) ? "" : didYouMean(name, known))).find(Boolean) ?? "";
    const reasons = ranked.map(
      (candidate) => `\n  - ${candidate.label()} needs ${candidate.conditions.map(describeWire).join(" or ")}`,
    );
    const remedy =
      known.length > 0 ? `Start with --profile=${known.join(" or --profile=")}` : "Make one of these conditions hold";
    const message =
      `No implementation of ${component} is eligible${known.length > 0 ? ` with ${active}` : ""}.${suggestion}${reasons.join("")}\n` +
      `${remedy}, or ask with optional() if it may be absent.`;
    return new VeranoError("NO_CANDIDATE", masked(message), { path });
  }

  /** A user's wires that differ only in private fields look equal, so the very same object outranks its look-alikes. */
  private carriersOf(wire: Wire): Candidate[] {
    const exact = wire instanceof BuiltInWire ? [] : this.ranked.filter(({ wires }) => wires.includes(wire));
    return exact.length > 0 ? exact : this.ranked.filter(({ wires }) => wires.some((own) => areEqual(own, wire)));
  }

  qualifiers(): string[] {
    return [...new Set(this.ranked.flatMap((candidate) => candidate.qualifiers()))];
  }

  profiles(): string[] {
    return [...new Set(this.ranked.flatMap(({ conditions }) => conditions.flatMap(profilesOf)))];
  }

  private offer(): string {
    const qualifiers = this.qualifiers();
    if (qualifiers.length === 0)
      return 'None of its implementations has a qualifier: add new QualifierWire("name") to one.';
    return `Write one of: ${qualifiers.join(", ")}.`;
  }
}

/** Masks the text, because a wire may compare a property with a URL that has a password in it. */
function masked(message: string): string {
  return maskPasswords(message);
}
