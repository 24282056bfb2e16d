/** One namespace at one moment, with its layers merged and its placeholders expanded. It never changes. */
export interface Table {
  get(key: string): string | undefined;
  /** The keys that can be listed. `get` may know more: those that only the environment has. */
  keys(): Iterable<string>;
  /** Where the value comes from: `app-prod.properties:3`, `env DB_URL`, `--db.url`, `qualifiers.xml:2`. */
  origin(key: string): string | undefined;
}
