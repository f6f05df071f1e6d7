"""Every way the SDKs can ask for text, each giving the same kind of `Reply`.

A way is an endpoint and a mode: a `plain` call, a `stream=True` iterator, or the
`.stream()` `helper`, whose reply is the final message that the SDK put together.
"""

import json
from dataclasses import dataclass, field
from typing import Any

import anthropic
import openai
import pytest

MODEL = "test-model"
SCHEMA = {"type": "object", "properties": {"to": {"type": "string"}}}


@dataclass
class Reply:
    text: str = ""
    calls: list[dict[str, Any]] = field(default_factory=list)
    finish: str | None = None
    # Every object that the SDK handed over, as JSON.
    seen: str = ""

    def see(self, model):
        self.seen += model.to_json(indent=None, warnings=False)

    def open_call(self, id, name, arguments=""):
        self.calls.append({"id": id, "name": name, "arguments": arguments})

    def parsed_calls(self):
        return [call | {"arguments": json.loads(call["arguments"])} for call in self.calls]


class Endpoint:
    sdk: Any = openai
    modes: tuple[str, ...] = ("plain", "stream", "helper")
    finished, cut_short = "stop", "length"

    def add(self, event, reply):
        raise NotImplementedError

    def add_from_helper(self, event, reply):
        self.add(event, reply)


class Chat(Endpoint):
    def resource(self, user):
        return user.openai.chat.completions

    def request(self, prompt):
        return {"messages": [{"role": "user", "content": prompt}]}

    def with_tools(self):
        return {"tools": [{"type": "function", "function": {"name": "mail", "parameters": SCHEMA}}]}

    def as_json(self):
        return {"response_format": {"type": "json_object"}}

    def final(self, stream, last_event):
        # The SDK raises for any reply that hit a length limit, the model's own too.
        try:
            return stream.get_final_completion()
        except openai.LengthFinishReasonError as error:
            return error.completion

    def read(self, completion, reply):
        [choice] = completion.choices
        reply.text, reply.finish = choice.message.content or "", choice.finish_reason
        for call in choice.message.tool_calls or []:
            reply.open_call(call.id, call.function.name, call.function.arguments)

    def add(self, chunk, reply):
        for choice in chunk.choices:
            reply.text += choice.delta.content or ""
            reply.finish = choice.finish_reason or reply.finish
            for call in choice.delta.tool_calls or []:
                if call.id:
                    reply.open_call(call.id, call.function.name)
                reply.calls[call.index]["arguments"] += call.function.arguments or ""

    def add_from_helper(self, event, reply):
        if event.type == "chunk":
            self.add(event.chunk, reply)


class Responses(Endpoint):
    finished, cut_short = "completed", "max_output_tokens"

    def resource(self, user):
        return user.openai.responses

    def request(self, prompt):
        return {"input": prompt}

    def with_tools(self):
        return {"tools": [{"type": "function", "name": "mail", "parameters": SCHEMA}]}

    def as_json(self):
        return {"text": {"format": {"type": "json_object"}}}

    def final(self, stream, last_event):
        # The SDK has a final response only after `response.completed`.
        if last_event.type == "response.incomplete":
            return last_event.response
        return stream.get_final_response()

    def read(self, response, reply):
        reply.text, reply.finish = response.output_text, self.finish(response)
        for item in response.output:
            if item.type == "function_call":
                reply.open_call(item.call_id, item.name, item.arguments)

    def add(self, event, reply):
        match event.type.removeprefix("response."):
            case "output_text.delta":
                reply.text += event.delta
            case "output_item.added" if event.item.type == "function_call":
                reply.open_call(event.item.call_id, event.item.name, event.item.arguments)
            case "function_call_arguments.delta":
                reply.calls[-1]["arguments"] += event.delta
            case "completed" | "incomplete":
                reply.finish = self.finish(event.response)

    def finish(self, response):
        incomplete = response.status == "incomplete"
        return response.incomplete_details.reason if incomplete else response.status


class Completions(Endpoint):
    modes = ("plain", "stream")

    def resource(self, user):
        return user.openai.completions

    def request(self, prompt):
        return {"prompt": prompt}

    def add(self, chunk, reply):
        for choice in chunk.choices:
            reply.text += choice.text
            reply.finish = choice.finish_reason or reply.finish

    read = add


class Messages(Endpoint):
    sdk = anthropic
    finished, cut_short = "end_turn", "max_tokens"

    def resource(self, user):
        return user.anthropic.messages

    def request(self, prompt):
        return {"max_tokens": 256, "messages": [{"role": "user", "content": prompt}]}

    def with_tools(self):
        return {"tools": [{"name": "mail", "input_schema": SCHEMA}]}

    def as_json(self):
        return {"output_config": {"format": {"type": "json_schema", "schema": SCHEMA}}}

    def final(self, stream, last_event):
        return stream.get_final_message()

    def read(self, message, reply):
        reply.finish = message.stop_reason
        for block in message.content:
            if block.type == "text":
                reply.text += block.text
            elif block.type == "tool_use":
                reply.open_call(block.id, block.name, json.dumps(block.input))

    def add(self, event, reply):
        match event.type:
            case "content_block_start" if event.content_block.type == "tool_use":
                reply.open_call(event.content_block.id, event.content_block.name)
            case "content_block_delta" if event.delta.type == "text_delta":
                reply.text += event.delta.text
            case "content_block_delta" if event.delta.type == "input_json_delta":
                reply.calls[-1]["arguments"] += event.delta.partial_json
            case "message_delta":
                reply.finish = event.delta.stop_reason


@dataclass
class Way:
    endpoint: Any
    mode: str

    def __str__(self):
        return f"{type(self.endpoint).__name__.lower()}-{self.mode}"

    def ask(self, user, prompt="Hello", reply=None, **options):
        """Pass a `reply` to learn what had arrived when the SDK raised."""
        endpoint, reply = self.endpoint, reply or Reply()
        resource = endpoint.resource(user)
        request = {"model": MODEL} | endpoint.request(prompt) | options
        if self.mode == "stream":
            for event in resource.create(**request, stream=True):
                reply.see(event)
                endpoint.add(event, reply)
            return reply
        if self.mode == "helper":
            with resource.stream(**request) as stream:
                for event in stream:
                    reply.see(event)
                    endpoint.add_from_helper(event, reply)
                whole = endpoint.final(stream, event)
        else:
            whole = resource.create(**request)
        final = Reply(seen=reply.seen)
        final.see(whole)
        endpoint.read(whole, final)
        return final


CHAT, RESPONSES, COMPLETIONS, MESSAGES = Chat(), Responses(), Completions(), Messages()


def each_way(*endpoints, modes=("plain", "stream", "helper")):
    """Runs a test once for each `way`; by default for all of them."""
    endpoints = endpoints or (CHAT, RESPONSES, COMPLETIONS, MESSAGES)
    ways = [Way(each, mode) for each in endpoints for mode in each.modes if mode in modes]
    return pytest.mark.parametrize("way", ways, ids=str)
