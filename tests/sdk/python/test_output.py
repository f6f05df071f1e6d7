import asyncio

import anthropic
import openai

from gateway import ADDRESS, MASK, REDACT_OUTPUT
from ways import CHAT, MESSAGES, MODEL, RESPONSES, each_way


@each_way()
def test_a_clean_reply_arrives_as_the_model_wrote_it(gateway, way):
    text = 'Blåbær, 東京 and "quotes"\non two lines @ 5.30'
    gateway.model_says(text)
    reply = way.ask(gateway.user(REDACT_OUTPUT))
    assert (reply.text, reply.finish) == (text, way.endpoint.finished)


@each_way()
def test_personal_data_in_a_reply_is_masked_in_every_copy(gateway, way):
    gateway.model_says(f"Bill 4111 1111 1111 1111, then write to {ADDRESS}")
    reply = way.ask(gateway.user(REDACT_OUTPUT))
    assert reply.text == f"Bill [REDACTED:credit_card], then write to {MASK}"
    assert reply.finish == way.endpoint.finished
    assert "@" not in reply.seen
    assert "4111 " not in reply.seen


@each_way(CHAT, RESPONSES, MESSAGES)
def test_personal_data_in_reasoning_is_masked(gateway, way):
    gateway.script({"reasoning": f"They mean {ADDRESS} here.", "content": "Done."})
    reply = way.ask(gateway.user(REDACT_OUTPUT))
    assert reply.text == "Done."
    assert MASK in reply.seen
    assert "@" not in reply.seen


def test_a_chat_stream_still_ends_with_the_usage_that_was_asked_for(gateway):
    usage = {"prompt_tokens": 3, "completion_tokens": 5, "total_tokens": 8}
    gateway.script({"content": f"Write to {ADDRESS}", "usage": usage})
    *_, last = gateway.user(REDACT_OUTPUT).openai.chat.completions.create(
        model=MODEL, **CHAT.request("Hello"), stream=True, stream_options={"include_usage": True}
    )
    assert (last.choices, last.usage.to_dict()) == ([], usage)


def test_async_clients_that_stream_at_once_each_get_the_masked_reply(gateway):
    gateway.model_says(f"Write to {ADDRESS} today.")
    key = gateway.user(REDACT_OUTPUT).key

    async def from_openai():
        async with (
            openai.AsyncOpenAI(base_url=f"{gateway.url}/v1", api_key=key) as client,
            client.responses.stream(model=MODEL, input="Hello") as stream,
        ):
            return (await stream.get_final_response()).output_text

    async def from_anthropic():
        async with (
            anthropic.AsyncAnthropic(base_url=gateway.url, api_key=key) as client,
            client.messages.stream(model=MODEL, **MESSAGES.request("Hello")) as stream,
        ):
            return await stream.get_final_text()

    async def all_at_once():
        return await asyncio.gather(*(ask() for ask in [from_openai, from_anthropic] * 4))

    assert asyncio.run(all_at_once()) == [f"Write to {MASK} today."] * 8
