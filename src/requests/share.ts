const PLACES = 10_000;

/**
 * Whether a subject falls in a percentage. It must stay the same in every release, or a fleet that is being upgraded
 * would move users to and fro. Without a subject, it is a draw.
 */
export function isInShare(percent: number, component: string, qualifier: string, subject: string | undefined): boolean {
  const place = subject === undefined ? Math.random() * PLACES : placeOf(`${component}\n${qualifier}\n${subject}`);
  return place < Math.round(percent * (PLACES / 100));
}

function placeOf(text: string): number {
  // Loading node:crypto takes milliseconds, which a start without canaries is spared.
  const digest = process.getBuiltinModule("node:crypto").hash("sha256", text);
  return parseInt(digest.slice(0, 12), 16) % PLACES;
}
