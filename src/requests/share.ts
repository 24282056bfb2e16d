const PLACES = 10_000;

/**
 * Whether a subject falls in a percentage. It must stay the same in every release, or a fleet that is being upgraded
 * would move users to and fro. Without a subject, it is a draw.
 */
export function isInShare(percent: number, component: string, qualifier: string, subject: string | undefined): boolean {
  const place = subject === undefined ? Math.random() * PLACES : placeOf(`${component}\n${qualifier}\n${subject}`);
  return place < Math.round(percent * (PLACES / 100));
}

/** FNV-1a over the text's UTF-16 code units. Its low bits mix poorly, so MurmurHash3's finalizer follows. */
function placeOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) % PLACES;
}
