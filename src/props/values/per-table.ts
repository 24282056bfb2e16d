import type { Table } from "../model/table.js";

/** Keys may be made from request data, so the answers for one table are limited. */
const MOST_ANSWERS = 1000;

/** Remembers the answers to a question that takes a pass over all keys. They stay right, as a table never changes. */
export function perTable<Answer>(
  question: (table: Table, key: string) => Answer,
): (table: Table, key: string) => Answer {
  const tables = new WeakMap<Table, Map<string, Answer>>();
  return (table, key) => {
    let answers = tables.get(table);
    if (!answers) {
      answers = new Map<string, Answer>();
      tables.set(table, answers);
    }
    const answer = answers.get(key) ?? question(table, key);
    if (answers.size < MOST_ANSWERS) answers.set(key, answer);
    return answer;
  };
}
