"""litellm-rs with its own PII masking and injection patterns, and no keys, database or metrics."""

import json
from pathlib import Path

from .peer import Launch, Peer

VERSION = "0.9.0"
UNLIMITED = 2_000_000_000


def installation(home: Path) -> list[list[str]]:
    """Return the build, which takes ten minutes or more."""
    crate = ["litellm-rs", "--version", VERSION, "--locked", "--bin", "gateway"]
    return [["cargo", "install", *crate, "--features", "sqlite", "--root", str(home)]]


def launch(folder: Path, port: int, upstream: str, guarded: bool) -> Launch:
    """Write its settings as JSON, which is also YAML."""
    provider = {
        "name": "bench",
        "provider_type": "openai_compatible",
        "api_key": "none",
        "base_url": upstream,
        "endpoint_access": "private_network",
        "models": ["bench"],
        "rpm": UNLIMITED,
        "tpm": UNLIMITED,
        "max_concurrent_requests": 1000,
    }
    guardrails = {
        "enabled": guarded,
        "pii": {"enabled": True, "action": "mask", "mask_pattern": "[REDACTED]"},
        # `log` scans as `block` does, but lets through what it takes for an injection.
        "prompt_injection": {"enabled": True, "action": "log"},
    }
    settings = {
        "server": {"host": "127.0.0.1", "port": port, "workers": 1},
        "providers": [provider],
        "router": {"load_balancer": {"health_check_enabled": False}},
        "storage": {
            "database": {"enabled": False, "url": "sqlite::memory:"},
            "redis": {"enabled": False, "url": "redis://127.0.0.1"},
        },
        "auth": {
            "enable_jwt": False,
            "enable_api_key": False,
            "allow_anonymous": True,
            "jwt_secret": "",
        },
        "monitoring": {"metrics": {"enabled": False}},
        "pricing": {
            "source": "embedded://model_prices_extended",
            "unpriced_model_policy": "allow_unpriced",
            "unpriced_fallback_cost_per_1k_tokens": 0.0,
        },
        "guardrails": guardrails,
    }
    file = folder / f"litellm-rs-{port}.yaml"
    file.write_text(json.dumps(settings))
    return Launch(["--config", str(file), "--log-level", "error"])


PEER = Peer(f"litellm-rs {VERSION}", "litellm-rs", "bin/gateway", installation, launch)
