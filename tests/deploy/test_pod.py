"""The binary, run as the rendered Deployment would run it."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from rig.certificates import Authority
from rig.chart import Release, value_set
from rig.client import REDACTED, Client, status
from rig.container import Container
from rig.kubelet import Pod
from rig.postgres import postgres

KEY = "weir-deploy-test-key-0123456789abcdef"
TOKEN = "weir-deploy-test-root-token-0123456789"
CEDAR = '@id("no-tools") forbid (principal, action == Guardrails::Action::"call_tool", resource);'


def stop(pod, container):
    container.terminate()
    return container.wait(pod.spec["terminationGracePeriodSeconds"])


def test_with_no_values_it_serves_and_keeps_its_data(image, root, tmp_path):
    pod = Pod(Release(), tmp_path, {}, {})
    with Container(root, pod.container(image)) as container:
        pod.await_ready(container)
        assert pod.probe("liveness") == 200
        process = Path(f"/proc/{container.pid}")
        assert re.search(
            r"Uid:(\t65532){4}\n.*CapEff:\t0+\n", (process / "status").read_text(), re.S
        )
        with pytest.raises(OSError, match="Read-only"):
            (process / "root/file").touch()

        container.until(lambda: "Root token" in container.log, "the root token")
        [token] = re.findall(r"Root token.*: (\S+)", container.log)
        key = Client(f"http://127.0.0.2:{pod.port('admin')}", token).guarded_key()
        assert stop(pod, container) == 0

    with Container(root, pod.container(image)) as container:
        pod.await_ready(container)
        public = Client(f"http://127.0.0.2:{pod.port('public')}", key)
        call = {"name": "shell", "arguments": {"command": "rm -rf ~"}}
        question = {"content": "", "content_type": "tool_call", "action": "call_tool", "tool": call}
        assert public.json("/v1/shield/guard", question)["decision"] == "deny"
        assert status(f"{public.base}/metrics") == 404
        assert "Root token" not in container.log


def test_inline_policies_guard_a_request(image, root, upstream, tmp_path):
    pod = Pod(Release(value_set("sqlite")), tmp_path, {"provider": {"key": "sk-provider"}}, {})
    with Container(root, pod.container(image)) as container:
        pod.await_ready(container)
        assert Client(f"http://127.0.0.2:{pod.port('public')}", KEY).reply() == REDACTED
        assert upstream.credentials == ["Bearer sk-provider"]
        assert stop(pod, container) == 0


def test_a_misspelt_setting_stops_the_pod(image, root, tmp_path):
    pod = Pod(Release({"config": {"limits": {"conections": 5}}}), tmp_path, {}, {})
    with Container(root, pod.container(image)) as container:
        assert container.wait() == 1
        assert "did you mean `limits.connections`" in container.log


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "first")


@pytest.fixture
def full(authority, tmp_path):
    root_certificate = "/etc/weir/configmaps/database-ca/ca.crt"
    url = f"postgres://weir@127.0.0.1/weir?sslmode=verify-full&sslrootcert={root_certificate}"
    secrets = {
        "root": {"token": TOKEN},
        "database": {"uri": url, "password": "p@ss/word"},
        "first": {"key": "sk-first"},
        "second": {"key": "sk-second\n"},
        "public-tls": authority.issue(),
        "admin-tls": authority.issue(),
    }
    maps = {
        "guardrails": value_set("sqlite")["policies"]["files"],
        "database-ca": {"ca.crt": authority.pem},
        "cedar": {"own.cedar": CEDAR},
    }
    return Pod(Release(value_set("full")), tmp_path / "volumes", secrets, maps)


@pytest.fixture
def database(authority):
    with postgres("weir", "p@ss/word", "weir", authority.issue()):
        yield


def test_the_full_set_passes_weir_check_with_no_database(image, root, full):
    spec = replace(full.container(image), command=[*image.entrypoint, "check"])
    with Container(root, spec) as container:
        assert container.wait() == 0


@pytest.mark.usefixtures("database")
def test_the_full_set_serves_and_drains(image, root, upstream, authority, full):
    public = Client(f"https://127.0.0.1:{full.port('public')}", KEY, authority.trust)
    admin = Client(f"https://127.0.0.1:{full.port('admin')}", TOKEN, authority.trust)
    with Container(root, full.container(image)) as container:
        full.await_ready(container)
        assert public.reply() == REDACTED
        assert upstream.credentials == ["Bearer sk-first", "Bearer sk-second"]
        assert "no-tools" in str(public.json("/v1/shield/debug/policies"))

        upstream.flowing.clear()
        with public.chat(stream=True) as stream:
            assert stream.readline().startswith(b"data: ")
            container.terminate()
            container.until(lambda: full.probe("readiness") == 503, "it is unready")
            assert public.reply() == REDACTED, "it accepts during the delay"
            health = f"{public.base}/healthz"
            container.until(lambda: not status(health, authority.trust), "the public port closes")
            assert full.probe("liveness") == 200
            upstream.flowing.set()
            assert re.search(rb"end\..*\[DONE\]", stream.read(), re.S)
        assert container.wait() == 0

    with Container(root, full.container(image)) as container:
        full.await_ready(container)
        rows = admin.json("/api/v1/guardrail-executions")["executions"]
        assert [row["verdict"] for row in rows] == ["redact"] * 3


@pytest.mark.usefixtures("database")
def test_renewed_secrets_need_no_restart(image, root, upstream, authority, full, tmp_path):
    renewed = Authority(tmp_path / "second")
    with Container(root, full.container(image)) as container:
        full.await_ready(container)
        for port in ("public", "admin"):
            url = f"https://127.0.0.1:{full.port(port)}/healthz"
            assert (status(url, authority.trust), status(url, renewed.trust)) == (200, None)
            full.renew(f"{port}-tls", renewed.issue())
            container.until(lambda url=url: status(url, renewed.trust), "the new certificate")

        public = Client(f"https://127.0.0.1:{full.port('public')}", KEY, renewed.trust)
        full.renew("second", {"key": "sk-renewed"})
        container.until(
            lambda: public.reply() and upstream.credentials[-1] == "Bearer sk-renewed",
            "the new key",
        )
