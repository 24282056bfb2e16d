const BEYOND_ASCII = /[\x80-\uffff]/;

/**
 * A pattern in which `ALNUM`, inside a character class, stands for the letters and digits of every script. V8 takes about
 * a millisecond over each literal with those classes, even one that never runs, so they wait for a text that needs them.
 */
export function letterPattern(source: string, flags = ""): (text: string) => RegExp {
  let ascii: RegExp | undefined;
  let unicode: RegExp | undefined;
  const compile = (letters: string): RegExp => new RegExp(source.replaceAll("ALNUM", letters), `${flags}u`);
  return (text) => (BEYOND_ASCII.test(text) ? (unicode ??= compile("\\p{L}\\p{N}")) : (ascii ??= compile("A-Za-z0-9")));
}
