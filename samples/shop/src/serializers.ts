import type { Order } from "./orders.ts";

/** Writes orders as the body of a reply. */
export interface Serializer {
  readonly contentType: string;
  serialize(orders: Order | Order[]): string;
}

export class JsonSerializer implements Serializer {
  readonly contentType = "application/json; charset=utf-8";

  serialize(orders: Order | Order[]): string {
    return JSON.stringify(orders);
  }
}

const COLUMNS = ["id", "item", "quantity", "unitCents", "totalCents", "pricing", "createdBy"] as const;

export class CsvSerializer implements Serializer {
  readonly contentType = "text/csv; charset=utf-8";

  serialize(orders: Order | Order[]): string {
    const rows = [orders].flat().map((order) => COLUMNS.map((column) => cell(String(order[column]))));
    return [COLUMNS, ...rows].map((row) => `${row.join(",")}\r\n`).join("");
  }
}

function cell(text: string): string {
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
