import { readFileSync } from "node:fs";

/**
 * The sections of the tutorial, each with its blocks, with the ports that `ports` gives in place of the page's.
 *
 * - A `ts`, `properties` or `xml` block is a whole file, and a `diff` block an edit of one. Its first line names the file.
 * - A `console` block is what a terminal shows. A word after `console` names a terminal whose command outlasts the
 *   block. After that, `repeats` says that the lines may come again.
 */
export function sectionsOf(page, ports = {}) {
  const text = readFileSync(page, "utf8").replace(/\b\d{4}\b/g, (number) => ports[number] ?? number);
  return text.split(/^## /m).flatMap((section) => {
    const blocks = [...section.matchAll(/^```(.*)\n([^]*?)\n```$/gm)].map(([, info, body]) => {
      const [language, terminal, manner] = info.split(" ");
      return { language, terminal, manner, body, path: /^(?:\/\/|#|<!--) (\S+)(?: -->)?\n/.exec(body)?.[1] };
    });
    return blocks.length > 0 ? { title: section.split("\n")[0], blocks } : [];
  });
}

/** What a file holds after a block. An empty line parts the edits of a `diff`, and each must fit in exactly one place. */
export function contentAfter({ language, body, path }, before) {
  if (language !== "diff") return `${body}\n`;
  return body.split("\n\n").reduce((content, edit) => {
    const [removed, added] = ["-", "+"].map((sign) =>
      edit.split("\n").flatMap((line) => (line.startsWith(sign) ? `${line.slice(1)}\n` : [])),
    );
    const parts = content.split(removed.join(""));
    if (parts.length !== 2) throw new Error(`${path} has these lines ${parts.length - 1} times:\n${removed.join("")}`);
    return parts.join(added.join(""));
  }, before);
}
