import type { Coverage, ExplainedCanary, Explanation, Fault, Property } from "./report.js";
import { counted, lines, type Paint, printable } from "./terminal.js";

/** One long value must not push the origins of all others off the screen. */
const WIDEST_COLUMN = 60;

export function faultsText(faults: readonly Fault[], paint: Paint): string {
  return lines(
    faults.map(({ severity, code, message }) => {
      const heading = paint(severity === "error" ? "red" : "yellow", severity);
      return `${heading} ${paint("dim", `${code}:`)} ${message.split("\n").map(printable).join("\n  ")}`;
    }),
  );
}

export function verdictText(
  { checked, skipped }: Coverage,
  faults: readonly Fault[],
  built: boolean,
  paint: Paint,
): string {
  const errors = faults.filter(({ severity }) => severity === "error").length;
  const verdict = errors > 0 ? paint("red", counted(errors, "error")) : paint("green", "no errors");
  const warnings = faults.length > errors ? `, ${counted(faults.length - errors, "warning")}` : "";
  return lines([
    ...(faults.length > 0 ? [""] : []),
    ...(skipped.length > 0
      ? [`Implementations not checked, as these need constructor arguments: ${printable(skipped.join(", "))}.`]
      : []),
    `${built && errors === 0 ? "Checked and built" : "Checked"} ${counted(checked.length, "component")}: ${verdict}${warnings}.`,
  ]);
}

export function explanationText(
  { component, lifetime, profiles, instances, choice, canary }: Explanation,
  paint: Paint,
): string {
  const width = widthOf(instances.map(({ label }) => printable(label)));
  const rows = instances.map(({ label, eligible, chosen, conditions, marks }) => {
    const reasons = conditions.map(({ wire, active }) => `${wire} is ${active ? "active" : "not active"}`);
    const why = printable([...(reasons.length > 0 ? reasons : ["no condition"]), ...marks].join("; "));
    const state = eligible ? paint("green", "in ") : paint("red", "out");
    return `${chosen ? paint("green", "*") : " "} ${printable(label).padEnd(width)}  ${state}  ${why}`;
  });
  return lines([
    `${paint("bold", printable(component))} (${lifetime}), ${profiles.length > 0 ? `profile ${printable(profiles.join(", "))}` : "no profile"}`,
    ...rows,
    choice ? `${paint("bold", printable(choice.label))} is chosen: ${printable(choice.reason)}.` : "Nothing is chosen.",
    ...(canary ? [canaryText(canary, choice !== null, paint)] : []),
  ]);
}

function canaryText(
  { qualifier, percent, subjects, origin, active }: ExplainedCanary,
  isAnyChosen: boolean,
  paint: Paint,
): string {
  const head = `${paint("bold", printable(qualifier))} is the canary (${printable(origin)})`;
  if (!active)
    return `${head}, and has no effect, as ${isAnyChosen ? "it is the chosen implementation" : "nothing is chosen"}.`;
  const listed = printable(subjects.map((subject) => JSON.stringify(subject)).join(", "));
  const groups = [
    ...(subjects.length > 0 ? [`the ${subjects.length > 1 ? "subjects" : "subject"} ${listed}`] : []),
    ...(percent > 0 ? [`${percent}% of ${subjects.length > 0 ? "the others" : "all subjects"}`] : []),
  ];
  return `${head}, for ${groups.join(" and ") || "nobody yet"}.`;
}

export function propertiesText(properties: readonly Property[], paint: Paint): string {
  if (properties.length === 0)
    return "No properties. Write them in resources/app.properties, or name their folder with --resources=DIR.\n";
  const rows = properties.flatMap(({ key, value, origin, overrides, droppedBy }) => [
    { setting: printable(`${key} = ${value}`), origin, overridden: false },
    ...(droppedBy === undefined
      ? []
      : [{ setting: "  dropped, as its list is replaced by", origin: droppedBy, overridden: true }]),
    ...overrides.map((lower) => ({
      setting: printable(`  overrides ${lower.value}`),
      origin: lower.origin,
      overridden: true,
    })),
  ]);
  const width = widthOf(rows.map(({ setting }) => setting));
  return lines(
    rows.map(({ setting, origin, overridden }) => {
      const [left, right] = [setting.padEnd(width), printable(origin)];
      return overridden ? paint("dim", `${left}  ${right}`) : `${left}  ${paint("cyan", right)}`;
    }),
  );
}

function widthOf(texts: readonly string[]): number {
  return texts.reduce((width, { length }) => (length > WIDEST_COLUMN ? width : Math.max(width, length)), 0);
}
