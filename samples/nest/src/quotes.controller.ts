import { Controller, Get, Param } from "@nestjs/common";
import { type Quote, QuotesService } from "./quotes.service.js";

@Controller("quotes")
export class QuotesController {
  constructor(private readonly quotes: QuotesService) {}

  @Get(":item")
  quote(@Param("item") item: string): Promise<Quote> {
    return this.quotes.quote(item);
  }
}
