// A model server that plays a script, one turn for each call, and keeps what it was sent.
// A turn is `{ text }`, `{ tool, input }`, both, or a function of the request that gives one.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { messageEvents, responseEvents } from "./events.js";

const HOST = "127.0.0.1";
const STREAMS = { "/v1/messages": messageEvents, "/v1/responses": responseEvents };

export async function startModel() {
  let turns = [];
  let requests = [];

  async function answer(request, response) {
    const { pathname } = new URL(request.url, `http://${HOST}`);
    const seen = { path: pathname, headers: request.headers, body: await text(request) };
    requests.push(seen);
    if (!STREAMS[pathname]) throw new Error(`nothing is served at ${pathname}`);
    if (turns.length === 0) throw new Error("the script has no turn left");
    const [next, body] = [turns.shift(), JSON.parse(seen.body)];
    const events = [...STREAMS[pathname](typeof next === "function" ? next(body) : next, body)];
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const event of events) {
      response.write(`event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
    }
    response.end();
  }

  // No client retries a 400, so a request that should never have come fails its test at once.
  const server = createServer((request, response) =>
    answer(request, response).catch((cause) => {
      const error = { type: "invalid_request_error", message: `Scripted model: ${cause}` };
      response.writeHead(400, { "content-type": "application/json" });
      response.end(JSON.stringify({ type: "error", error }));
    }),
  );
  await once(server.listen(0, HOST), "listening");

  return {
    url: `http://${HOST}:${server.address().port}`,
    /** Sets the next turns, and gives the list to which each request from now on is added. */
    play(...script) {
      [turns, requests] = [script, []];
      return requests;
    },
    stop: () => server.close().closeAllConnections(),
  };
}
