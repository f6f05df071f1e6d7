"""Asks through LangChain, and prints the reply or the error as a line of JSON.

Each line of standard input is a question, so that LangChain is imported only once.
"""

import json
import os
import sys

import openai
from langchain_openai import ChatOpenAI


def ask(prompt: str, api: str, streamed: bool) -> dict[str, object]:
    model = ChatOpenAI(
        model="gpt-5.5",
        base_url=os.environ["WEIR_URL"],
        api_key=os.environ["WEIR_KEY"],
        use_responses_api=api == "responses",
    )
    try:
        pieces = model.stream(prompt) if streamed else [model.invoke(prompt)]
        return {"text": "".join(piece.text for piece in pieces)}
    except openai.APIError as error:
        return {"error": {"code": error.code, "message": error.message}}


for line in sys.stdin:
    print(json.dumps(ask(**json.loads(line))), flush=True)
