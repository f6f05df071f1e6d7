/**
 * A first request with a new key, by language.
 * @param {string} baseUrl
 * @param {string} secret
 * @returns {Record<string, string>}
 */
export function snippets(baseUrl, secret) {
  const url = reachable(baseUrl);
  const [literalUrl, literalKey] = [JSON.stringify(url), JSON.stringify(secret)];
  return {
    curl: `curl ${forShell(`${url}/chat/completions`)} \\
  -H ${forShell(`Authorization: Bearer ${secret}`)} \\
  -H 'Content-Type: application/json' \\
  -d '{"model": "MODEL", "messages": [{"role": "user", "content": "Hello"}]}'`,

    Python: `from openai import OpenAI

client = OpenAI(
    base_url=${literalUrl},
    api_key=${literalKey},
)
reply = client.chat.completions.create(
    model="MODEL", messages=[{"role": "user", "content": "Hello"}]
)
print(reply.choices[0].message.content)`,

    JavaScript: `import OpenAI from "openai";

const client = new OpenAI({
  baseURL: ${literalUrl},
  apiKey: ${literalKey},
});
const reply = await client.chat.completions.create({
  model: "MODEL",
  messages: [{ role: "user", content: "Hello" }],
});
console.log(reply.choices[0].message.content);`,
  };
}

/**
 * A gateway that listens on every address is taken to be where this page is.
 * @param {string} url
 * @returns {string}
 */
function reachable(url) {
  return url.replace(/(?<=^https?:\/\/)(0\.0\.0\.0|\[::\])(?=:)/, () => location.hostname);
}

/** @type {(text: string) => string} */
const forShell = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
