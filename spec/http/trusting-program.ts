// Prints what a FetchWire reads from the address, in a process whose environment says which certificates to trust.
import { FetchWire, Get } from "../../src/http/index.js";

const response = await new FetchWire().response(new Get(process.argv[2]));
console.log(JSON.stringify({ status: response.status, text: await response.text() }));
