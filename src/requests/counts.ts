/** A set of requests: how many have begun, and how many of those have failed. */
export interface RequestCounts {
  total: number;
  failed: number;
}

export function sumOf(all: Iterable<Readonly<RequestCounts>>): RequestCounts {
  const sum = { total: 0, failed: 0 };
  for (const { total, failed } of all) {
    sum.total += total;
    sum.failed += failed;
  }
  return sum;
}

/** Such as `12 of 40`. */
export function failedOf({ total, failed }: Readonly<RequestCounts>): string {
  return `${failed} of ${total}`;
}
