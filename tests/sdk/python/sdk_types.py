"""Every field that the installed SDKs know in the bodies and events of the guarded endpoints."""

import ast
import inspect
import sys
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NotRequired, Required, Union, get_args, get_origin

import anthropic.types as anthropic
import anthropic.types.beta as anthropic_beta
import openai.types as openai
import openai.types.beta as openai_beta
import openai.types.beta.responses as responses_beta
import openai.types.chat as chat
import openai.types.responses as responses
from pydantic import BaseModel
from typing_extensions import TypeAliasType, get_type_hints, is_typeddict

# An endpoint's path after /v1/, and the side: the types, the stable one and the beta one.
ROOTS: dict[tuple[str, str], list[Any]] = {
    ("messages", "request"): [
        anthropic.message_create_params.MessageCreateParamsBase,
        anthropic_beta.message_create_params.MessageCreateParamsBase,
    ],
    ("messages", "reply"): [anthropic.Message, anthropic_beta.BetaMessage],
    ("messages", "event"): [
        anthropic.RawMessageStreamEvent,
        anthropic_beta.BetaRawMessageStreamEvent,
    ],
    ("messages/count_tokens", "request"): [
        anthropic.MessageCountTokensParams,
        anthropic_beta.MessageCountTokensParams,
    ],
    ("messages/count_tokens", "reply"): [
        anthropic.MessageTokensCount,
        anthropic_beta.BetaMessageTokensCount,
    ],
    ("responses", "request"): [
        responses.response_create_params.ResponseCreateParamsBase,
        openai_beta.response_create_params.ResponseCreateParamsBase,
    ],
    ("responses", "reply"): [responses.Response, openai_beta.BetaResponse],
    ("responses", "event"): [responses.ResponseStreamEvent, openai_beta.BetaResponseStreamEvent],
    ("responses/compact", "request"): [
        responses.ResponseCompactParams,
        openai_beta.ResponseCompactParams,
    ],
    ("responses/compact", "reply"): [
        responses.CompactedResponse,
        openai_beta.BetaCompactedResponse,
    ],
    ("responses/input_tokens", "request"): [
        responses.InputTokenCountParams,
        responses_beta.InputTokenCountParams,
    ],
    ("responses/input_tokens", "reply"): [
        responses.InputTokenCountResponse,
        responses_beta.InputTokenCountResponse,
    ],
    ("chat/completions", "request"): [chat.completion_create_params.CompletionCreateParamsBase],
    ("chat/completions", "reply"): [chat.ChatCompletion],
    ("chat/completions", "event"): [chat.ChatCompletionChunk],
    ("completions", "request"): [openai.completion_create_params.CompletionCreateParamsBase],
    ("completions", "reply"): [openai.Completion],
    ("completions", "event"): [openai.Completion],
    ("embeddings", "request"): [openai.EmbeddingCreateParams],
    ("embeddings", "reply"): [openai.CreateEmbeddingResponse],
}


@dataclass(frozen=True)
class Member:
    """A step into an object. Its `type` and `role` tell it from the others in a union."""

    name: str
    tags: tuple[tuple[str, str], ...]

    def __str__(self):
        return "".join(f"<{value}>" for _, value in self.tags) + f".{self.name}"


ITEM = "[]"


@dataclass(frozen=True)
class Field:
    """One way to reach a value that has no named fields of its own."""

    steps: tuple[Member | str, ...] = ()
    kind: Any = None
    name: str = ""
    doc: str = ""

    @cached_property
    def path(self):
        """Such as `.messages[]<user>.content[]<tool_result>.tool_use_id`."""
        return "".join(map(str, self.steps))

    def body(self, value):
        """The smallest body that has the value here."""
        return nest(self.steps, value)

    def values(self, body):
        """What a body has here."""
        found = [body]
        for step in self.steps:
            if isinstance(step, Member):
                objects = [it for it in found if dict(step.tags).items() <= it.items()]
                found = [it[step.name] for it in objects if it.get(step.name) is not None]
            else:
                found = [item for items in found for item in items]
        return found


def nest(steps, value):
    for step in reversed(steps):
        value = dict(step.tags) | {step.name: value} if isinstance(step, Member) else [value]
    return value


@cache
def fields(endpoint, side):
    """The stable and the beta types' fields, each path once."""
    found = (field for root in ROOTS[endpoint, side] for field in walk(root, Field(), ()))
    return list({(field.path, field.kind): field for field in found}.values())


def walk(annotation, at, ancestors):
    """A field's kind is `str`, `dict` (free-form JSON too), `Literal`, `int` and so on."""
    for option in options(annotation):
        origin = get_origin(option)
        if is_typeddict(option) or (inspect.isclass(option) and issubclass(option, BaseModel)):
            if option not in ancestors:
                for step, inner, doc in members(option):
                    below = Field((*at.steps, step), None, step.name, doc)
                    yield from walk(inner, below, (*ancestors, option))
        elif origin in (None, dict, Literal):
            yield replace(at, kind=dict if option is object else origin or option)
        elif not is_in_a_copy(at):
            yield from walk(get_args(option)[0], replace(at, steps=(*at.steps, ITEM)), ancestors)


def is_in_a_copy(field):
    """Six events carry a whole response. Its lists, which are long, are walked in one of them."""
    first = field.steps[0]
    return first.name == "response" and first.tags != (("type", "response.completed"),)


def options(annotation):
    origin = get_origin(annotation)
    if origin in (Required, NotRequired, Annotated):
        return options(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return [option for part in get_args(annotation) for option in options(part)]
    if isinstance(annotation, TypeAliasType):
        return options(annotation.__value__)
    return [] if annotation is NoneType else [annotation]


@cache
def members(shape):
    """Each member's step, type and docstring, once for each role that the object can have."""
    if is_typeddict(shape):
        hints = get_type_hints(shape)
    else:
        if not shape.__pydantic_fields_complete__:
            shape.model_rebuild()
        hints = {it.alias or name: it.annotation for name, it in shape.model_fields.items()}
    kind = [("type", value) for value in literals(hints.get("type"))[:1]]
    # A chat delta may go without its role, as all but the first do.
    roles = [] if NoneType in get_args(hints.get("role")) else literals(hints.get("role"))
    variants = [(*kind, ("role", role)) for role in roles] or [(*kind,)]
    docs = docstrings(shape.__module__)
    return [
        (Member(name, tags), hint, docs.get((shape.__name__, name), ""))
        for tags in variants
        for name, hint in hints.items()
        if name not in dict(tags) or len(hints) == 1
    ]


def literals(annotation):
    return [v for it in options(annotation) if get_origin(it) is Literal for v in get_args(it)]


@cache
def docstrings(module):
    """Python discards the string below an attribute, so it is read from the source."""
    docs = {}
    for shape in ast.parse(inspect.getsource(sys.modules[module])).body:
        if isinstance(shape, ast.ClassDef):
            for pair in pairwise(shape.body):
                match pair:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(doc))):
                        docs[shape.name, name] = " ".join(doc.split())
    return docs
