import { Injectable } from "@nestjs/common";
import { CatalogService } from "./catalog.service.js";
import { Pricing } from "./pricing.js";

export interface Quote {
  readonly rule: string;
  readonly cents: number;
}

/** Nest builds this once, and it keeps its `pricing` for ever. */
@Injectable()
export class QuotesService {
  constructor(
    private readonly catalog: CatalogService,
    private readonly pricing: Pricing,
  ) {}

  async quote(item: string): Promise<Quote> {
    const rule = this.pricing.name;
    const listed = await this.catalog.centsOf(item);
    return { rule, cents: this.pricing.total(listed) };
  }
}
