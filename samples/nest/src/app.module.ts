import { Module } from "@nestjs/common";
import { CatalogService } from "./catalog.service.js";
import { QuotesController } from "./quotes.controller.js";
import { QuotesService } from "./quotes.service.js";
import { WiringModule } from "./wiring.module.js";

@Module({ imports: [WiringModule], controllers: [QuotesController], providers: [CatalogService, QuotesService] })
export class AppModule {}
