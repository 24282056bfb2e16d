const BEYOND_ASCII = /[\x80-\uffff]/;

/**
 * Makes a pattern in which `ALNUM`, inside a character class, stands for the letters and digits of every script. The
 * result is a function that gives the regular expression to use on a text. V8 takes about a millisecond to compile each
 * literal with Unicode classes, even one that never runs, so that version is compiled only when a text is not ASCII.
 */
export function letterPattern(source: string, flags = ""): (text: string) => RegExp {
  let ascii: RegExp | undefined;
  let unicode: RegExp | undefined;
  const compile = (letters: string): RegExp => new RegExp(source.replaceAll("ALNUM", letters), `${flags}u`);
  return (text) => {
    if (BEYOND_ASCII.test(text)) return (unicode ??= compile("\\p{L}\\p{N}"));
    return (ascii ??= compile("A-Za-z0-9"));
  };
}
