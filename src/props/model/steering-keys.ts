export const IMPORT_KEY = "verano.import";
export const PROBATION_KEY = "verano.probation";

/** The keys that steer loading, by the names of their variables. Those take no prefix, and no import can set them. */
export const STEERING_KEYS: ReadonlyMap<string, string> = new Map([
  ["VERANO_IMPORT", IMPORT_KEY],
  ["VERANO_EXPAND_ENV", "verano.expand-env"],
  ["VERANO_STRICT", "verano.strict"],
  ["VERANO_PROBATION", PROBATION_KEY],
]);
