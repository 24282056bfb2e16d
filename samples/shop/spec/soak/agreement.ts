// Whether a reply agrees with one state of the files. Each function gives the first disagreement, or undefined.
import { isDeepStrictEqual } from "node:util";

const TOTALS = {
  regular: (cents) => cents,
  sale: (cents) => Math.round(cents * 0.8),
  clearance: (cents) => (cents * 2) / 3,
};

/** The body was made early in the request and the headers at its end, so a swap in between must not show. */
export function disagreementOfWrite(editor, headers, order, wanted) {
  const ofHeaders = disagreementOfHeaders(editor, headers);
  if (ofHeaders) return ofHeaders;
  const pricing = headers["x-pricing"];
  const totalCents = TOTALS[pricing](wanted.quantity * wanted.unitCents);
  return difference(order, {
    ...wanted,
    id: order.id,
    totalCents,
    pricing,
    createdBy: editor.servable(headers["x-revision"]).user,
  });
}

/** An order stays as it was acknowledged, whichever generation reads it. */
export function disagreementOfRead(editor, headers, order, acknowledged) {
  return disagreementOfHeaders(editor, headers) ?? difference(order, acknowledged);
}

function disagreementOfHeaders(editor, { "x-revision": revision, "x-pricing": pricing }) {
  const state = editor.servable(revision);
  if (!state) return `revision ${revision} was bad, or never written`;
  return state.rules.includes(pricing) ? undefined : `revision ${revision} was not written with the rule ${pricing}`;
}

function difference(actual, expected) {
  return isDeepStrictEqual(actual, expected)
    ? undefined
    : `${JSON.stringify(actual)} should be ${JSON.stringify(expected)}`;
}
