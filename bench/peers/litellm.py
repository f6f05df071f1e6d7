"""LiteLLM's proxy with its own content filter, one worker, one key and no database."""

import json
import secrets
import sys
from pathlib import Path

from .peer import Launch, Peer

VERSION = "1.108.22"
PII = ["email", "credit_card", "us_ssn", "us_phone", "ipv4"]
# It would download each of these.
BUNDLED = [
    "ANTHROPIC_BETA_HEADERS",
    "AUTOROUTER_PRESETS",
    "BLOG_POSTS",
    "MODEL_COST_MAP",
    "POLICY_TEMPLATES",
]


def installation(home: Path) -> list[list[str]]:
    """Return the commands that fill a virtual environment."""
    return [
        [sys.executable, "-m", "venv", str(home)],
        [str(home / "bin/pip"), "install", "--quiet", f"litellm[proxy]=={VERSION}"],
    ]


def guardrail(mode: str, **checks: object) -> dict[str, object]:
    """Return a filter for one phase that masks PII and makes any further checks."""
    patterns = [{"pattern_type": "prebuilt", "pattern_name": one, "action": "MASK"} for one in PII]
    filter_ = {"guardrail": "litellm_content_filter", "mode": mode, "default_on": True}
    return {"guardrail_name": mode, "litellm_params": {**filter_, "patterns": patterns, **checks}}


def launch(folder: Path, port: int, upstream: str, guarded: bool) -> Launch:
    """Write its settings as JSON, which is also YAML."""
    model = {"model": "openai/bench", "api_base": upstream, "api_key": "none"}
    injection = {"category": "prompt_injection_jailbreak", "enabled": True, "action": "BLOCK"}
    guardrails = [guardrail("pre_call", categories=[injection]), guardrail("post_call")]
    settings = {
        "model_list": [{"model_name": "bench", "litellm_params": model}],
        "guardrails": guardrails if guarded else [],
    }
    file = folder / f"litellm-{port}.yaml"
    file.write_text(json.dumps(settings))
    key = f"sk-{secrets.token_hex(32)}"
    variables = {f"LITELLM_LOCAL_{name}": "True" for name in BUNDLED}
    variables |= {"LITELLM_MODE": "PRODUCTION", "LITELLM_LOG": "ERROR", "LITELLM_MASTER_KEY": key}
    arguments = ["--config", str(file), "--host", "127.0.0.1", "--port", str(port)]
    return Launch(arguments, variables, key=key)


PEER = Peer(f"LiteLLM {VERSION}", "litellm", "bin/litellm", installation, launch)
