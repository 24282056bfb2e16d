import { setTimeout } from "node:timers/promises";
import { Injectable, NotFoundException } from "@nestjs/common";

const CENTS = new Map([
  ["tea", 500],
  ["pot", 2400],
]);

@Injectable()
export class CatalogService {
  /** Takes a moment, as a database would. */
  async centsOf(item: string): Promise<number> {
    await setTimeout(5);
    const cents = CENTS.get(item);
    if (cents === undefined) throw new NotFoundException(`The items are: ${[...CENTS.keys()].join(", ")}.`);
    return cents;
  }
}
