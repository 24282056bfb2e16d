import { figure } from "../harness/table.js";
import { CHARTED } from "./tables.js";

/** The containers that a team is likely to weigh Verano against. The tables have the others. */
const NAMES = { verano: "Verano", awilix: "awilix", inversify: "Inversify", nest: "Nest" };
const [MARGIN, LABELS, PLOT, VALUES, ROW, HEAD, GAP] = [16, 70, 360, 70, 20, 24, 16];

// The chart brings its own background, as the page around an image may not follow the system's colour scheme.
const STYLE = `text { font: 12px Helvetica, Arial, sans-serif; fill: #1f2328 } .title { font-size: 14px; font-weight: bold }
.faint { font-size: 11px; fill: #59636e } .page { fill: #ffffff } .peer { fill: #8c959f } .own { fill: #d9480f }
@media (prefers-color-scheme: dark) {
  text { fill: #e6edf3 } .faint { fill: #9198a1 } .page { fill: #0d1117 } .peer { fill: #6e7781 } .own { fill: #ff922b }
}`;

const text = (x, y, content, kind, anchor = "start") =>
  `<text x="${x}" y="${y}" class="${kind}" text-anchor="${anchor}">${content}</text>`;

/** One workload, fastest first, on a linear scale from zero. */
function panel({ title, unit, value }, results) {
  const rows = Object.keys(NAMES).map((subject) => ({ subject, time: value(results[subject] ?? {}) }));
  if (!rows.every(({ time }) => time > 0))
    throw new Error(`The chart needs a time above zero for "${title}" from each of: ${Object.keys(NAMES).join(", ")}.`);
  rows.sort((a, b) => a.time - b.time);
  const bars = rows.flatMap(({ subject, time }, i) => {
    const [y, width] = [HEAD + i * ROW, Math.max(1, Math.round((PLOT * time) / rows.at(-1).time))];
    return [
      text(LABELS - 8, y + 12, NAMES[subject], "name", "end"),
      `<rect x="${LABELS}" y="${y}" width="${width}" height="${ROW - 5}" class="${subject === "verano" ? "own" : "peer"}"/>`,
      text(LABELS + width + 6, y + 12, `${figure(time)} ${unit}`, "name"),
    ];
  });
  return [text(0, 14, `${title[0].toUpperCase()}${title.slice(1)}`, "title"), ...bars].join("\n");
}

/** An SVG document with a panel of bars for each charted workload. */
export function chart(results, version) {
  const panelHeight = HEAD + Object.keys(NAMES).length * ROW + GAP;
  const width = 2 * MARGIN + LABELS + PLOT + VALUES;
  const height = 2 * MARGIN + CHARTED.length * panelHeight + 8;
  const panels = CHARTED.map(
    (measure, i) =>
      `<g transform="translate(${MARGIN} ${MARGIN + i * panelHeight})">\n${panel(measure, results)}\n</g>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">
<title>The time that Verano, awilix, Inversify and Nest take for three workloads</title>
<style>
${STYLE}
</style>
<rect class="page" width="${width}" height="${height}" rx="6"/>
${panels.join("\n")}
${text(MARGIN, height - MARGIN, `Shorter is faster. Node ${version}.`, "faint")}
</svg>
`;
}
