export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median of each column. */
export function medians(rows) {
  return rows[0].map((_, column) => median(rows.map((row) => row[column])));
}
