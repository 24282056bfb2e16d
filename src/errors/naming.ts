const LONGEST_QUOTE = 80;

/** A key, a name or a value as messages show it. */
export function quoted(text: string, longest = LONGEST_QUOTE): string {
  return JSON.stringify(text.length > longest ? `${text.slice(0, longest)}…` : text);
}

/** The name of the class of a user's object, unless it is a literal or its class has none. */
export function classNameOf(object: object): string | undefined {
  const name = (object as { constructor?: { name?: string } }).constructor?.name;
  return name && name !== "Object" ? name : undefined;
}
