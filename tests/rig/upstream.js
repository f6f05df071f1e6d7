// The model server. Replies are worded by aimock, which shares no code with Weir.
// The server in front of it keeps each exchange's bytes, since aimock's own journal
// rewrites requests, and adds what aimock lacks: two paths, and vectors in base64.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { LLMock } from "@copilotkit/aimock";

const HOST = "127.0.0.1";
const DELTA_CHARS = 3;

export async function startUpstream() {
  const mock = new LLMock({ host: HOST, port: 0, chunkSize: DELTA_CHARS, logLevel: "silent" });
  await mock.start();
  let script = {};
  let exchanges = [];

  async function answer({ method, url }, body) {
    const { raw } = script;
    if (raw) return new Response(raw.body, { headers: { "content-type": raw.contentType } });
    if (url === "/v1/completions") return complete(JSON.parse(body), script);
    if (url === "/v1/messages/count_tokens") return Response.json({ input_tokens: 7 });
    const headers = { "content-type": "application/json" };
    const reply = await fetch(mock.url + url, { method, headers, body: body || undefined });
    const packed = url === "/v1/embeddings" && JSON.parse(body).encoding_format === "base64";
    return packed && reply.ok ? packVectors(await reply.json()) : reply;
  }

  const server = createServer(async (request, response) => {
    const body = await text(request);
    // PUT sets the next replies: an aimock fixture's `response`, or `{raw: {contentType, body}}`
    // for exact bytes. GET tells what came since.
    if (request.url === "/script") {
      if (request.method === "PUT") {
        script = JSON.parse(body);
        exchanges = [];
        mock.clearFixtures().addFixture({ match: {}, response: script });
      }
      return response.end(JSON.stringify(exchanges));
    }
    const exchange = { path: request.url, headers: request.headers, body, reply: "" };
    exchanges.push(exchange);
    // A request that should never have come fails its own test, not the whole rig.
    const reply = await answer(request, body).catch((error) =>
      Response.json({ error: { message: `Mock upstream: ${error}` } }, { status: 400 }),
    );
    exchange.reply = await reply.text();
    response.writeHead(reply.status, { "content-type": reply.headers.get("content-type") });
    for (const frame of exchange.reply.split(/(?<=\n\n)/)) response.write(frame);
    response.end();
  });
  await once(server.listen(0, HOST), "listening");

  return {
    url: `http://${HOST}:${server.address().port}`,
    async stop() {
      server.close().closeAllConnections();
      await mock.stop();
    },
  };
}

function packVectors(list) {
  for (const item of list.data) {
    item.embedding = Buffer.from(Float32Array.from(item.embedding).buffer).toString("base64");
  }
  return Response.json(list);
}

function complete({ model, stream }, { content, error, status }) {
  if (error) return Response.json({ error }, { status });
  const completion = (text, finish_reason) => ({
    id: "cmpl-1",
    object: "text_completion",
    created: 1,
    model,
    choices: [{ index: 0, text, logprobs: null, finish_reason }],
  });
  if (!stream) return Response.json(completion(content, "stop"));
  const deltas = content.match(new RegExp(`.{1,${DELTA_CHARS}}`, "gsu"));
  const chunks = [...deltas.map((delta) => completion(delta, null)), completion("", "stop")];
  const data = [...chunks.map((chunk) => JSON.stringify(chunk)), "[DONE]"];
  return new Response(data.map((line) => `data: ${line}\n\n`).join(""), {
    headers: { "content-type": "text/event-stream" },
  });
}
