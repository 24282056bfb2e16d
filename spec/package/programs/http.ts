// Needs the parts that are loaded late: the server of the mock, and the XML parser.
import { FetchWire, FkWire, Get, HttpMock, XmlBody } from "verano/http";

async function main(): Promise<void> {
  const mock = new HttpMock(0, new FkWire(200, "OK", new XmlBody("<rate>high</rate>")));
  const response = await new FetchWire().response(new Get(await mock.start()));
  console.log(response.status, JSON.stringify(await response.xml()));
  await mock.close();
}

void main();
