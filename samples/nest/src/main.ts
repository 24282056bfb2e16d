import "reflect-metadata";
import { Logger } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import type { Request } from "express";
import { VrAppContext } from "verano";
import { requestScope } from "verano/web";
import { AppModule } from "./app.module.js";

const app = await NestFactory.create(AppModule);
// A real application would take the user from its login, not from a header that anyone can send.
app.use(requestScope(app.get(VrAppContext), { subject: (request: Request) => request.get("x-user") }));
app.enableShutdownHooks();
await app.listen(process.env.PORT ?? 3000, "127.0.0.1");
Logger.log(`listening on ${await app.getUrl()}`, "Main");
