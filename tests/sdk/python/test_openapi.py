"""The running gateway does what its OpenAPI description says."""

import json
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

SETTINGS = Path(__file__).parent.parent / "schemathesis.toml"


def fetch(url, token, body=None):
    data = body and json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Authorization": f"Bearer {token}"})
    with urllib.request.urlopen(request) as response:
        return json.load(response)


def description_of(rig):
    return rig["admin"].replace("/api/v1", "/openapi.json")


def test_the_types_have_their_published_names(rig):
    names = {"RuleInput", "Id", "Phase", "Verdict", "ExecutionRecord"}
    names |= {"PolicySummary", "PolicyTestResult", "PolicyBinding", "PolicyPreset"}
    schemas = fetch(description_of(rig), "none")["components"]["schemas"]
    assert {f"Guardrail{name}" for name in names} <= schemas.keys()


def run_schemathesis(rig, token, folder, *options):
    command = [f"{Path(sys.executable).parent}/schemathesis", f"--config-file={SETTINGS}", "run"]
    command += [description_of(rig), "--header", f"Authorization: Bearer {token}", *options]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("caller", ["root", "member"])
def test_schemathesis_finds_no_fault_in_the_management_api(own_rig, caller, tmp_path):
    admin, token = own_rig["admin"], own_rig["adminToken"]
    options = ["--include-path-regex", "^/api/"]
    if caller == "member":
        org = fetch(f"{admin}/orgs", token, {"name": "Acme"})
        grant = {"user_id": "ana", "org_id": org["id"], "permissions": ["team-config"]}
        token = fetch(f"{admin}/admin-tokens", token, grant)["token"]
        options += ["--exclude-tag", "tenants"]

    # So that the log has rows whose shape can be checked.
    preset = fetch(f"{admin}/guardrail-policies/presets", token)["presets"][-1]
    policy = fetch(f"{admin}/guardrail-policies", token, preset)
    texts = {"prompt": "Write to nora@example.org", "output": "{a: 1}"}
    fetch(f"{admin}/guardrail-policies/{policy['id']}/test", token, texts)
    run_schemathesis(own_rig, token, tmp_path, *options)


def test_schemathesis_finds_no_fault_in_shield_or_inspect(rig, gateway, tmp_path):
    options = ["--include-path-regex", "^/v1/", "--url", gateway.url]
    run_schemathesis(rig, gateway.user().key, tmp_path, *options)
