/** A server's message, fit to quote. Whatever answers may not be the store, and its words go to a terminal. */
export function serverWords(message: string): string {
  return message
    .replace(/\p{C}+/gu, " ")
    .trim()
    .slice(0, 200)
    .replace(/\.$/, "");
}
