import { SUBJECTS } from "./subjects.js";

const measure = (title, unit, work, name = unit) => ({ title, unit, work, value: (figures) => figures[work]?.[name] });

const PROPERTY = measure("10 transients, one reading a property", "ns", "transients-property");

/** The workloads whose times are set against InferDI's. */
export const COMPARED = [
  measure("a built singleton among 8", "ns", "warm8"),
  measure("a built singleton among 1,024", "ns", "warm1024"),
  measure("a tree of 10 transients", "ns", "transients"),
  measure("10 transients and a singleton", "ns", "transients-singleton"),
  PROPERTY,
  measure("a scope with 3 objects", "ns", "scope"),
  measure("1,024 singletons, cold", "ms", "cold"),
];

/** The times that all containers have. */
const SHARED = [
  ...COMPARED.filter((compared) => compared !== PROPERTY),
  measure("import and first resolve, over a bare Node", "ms", "startup", "overMs"),
];

export const CHARTED = SHARED.filter(({ work }) => ["warm8", "scope", "cold"].includes(work));

const STARTUP_SHARE = measure("the same, as a share of a bare Node's time", "%", "startup", "percent");

const HEAP = [
  measure("heap for each built component", "bytes", "heap"),
  measure("heap for each in a second container", "bytes", "heap", "secondBytes"),
];

const growth = ({ cold1000, cold10000 }) => (cold1000 && cold10000 ? cold10000.ms / cold1000.ms : undefined);

const FURTHER = [
  PROPERTY,
  measure("a scope with an `await` and a `Given`", "ns", "scope-await"),
  measure("a built singleton among 8, inside such a scope", "ns", "warm-scope"),
  measure("a built singleton among 8, while a swap drains", "ns", "warm-drain"),
  measure("a built singleton among 8, in the scope that is draining", "ns", "warm-drain-old"),
  measure("1,000 singletons, cold", "ms", "cold1000"),
  measure("10,000 singletons, cold", "ms", "cold10000"),
  { title: "10,000 over 1,000", unit: "times", value: growth },
];

const heading = ({ title, unit }) => `${title}, ${unit}`;
const measured = (measures, results) =>
  measures.filter(({ value }) => Object.values(results).some((figures) => value(figures) !== undefined));

function tableOfAll(results) {
  const columns = measured([...SHARED, STARTUP_SHARE, ...HEAP], results);
  const rows = Object.entries(results).map(([subject, figures]) => [
    SUBJECTS[subject].title,
    ...columns.map(({ value }) => value(figures)),
  ]);
  return { head: ["", ...columns.map(heading)], rows };
}

function tableOfFurther(results) {
  const subjects = Object.keys(results).filter((subject) => measured(FURTHER, [results[subject]]).length > 0);
  const rows = measured(FURTHER, results).map((further) => [
    heading(further),
    ...subjects.map((subject) => further.value(results[subject])),
  ]);
  return { head: ["", ...subjects.map((subject) => SUBJECTS[subject].title)], rows };
}

/** What a narrowed run left out is left out here. */
export const tablesOf = (results) =>
  [tableOfAll(results), tableOfFurther(results)].filter(({ head }) => head.length > 1);
