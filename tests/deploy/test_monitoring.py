"""The alert rules and the dashboard."""

import json
import re
import socket
from collections import defaultdict
from contextlib import ExitStack

import promql_parser as promql
import pytest
import yaml
from prometheus_client.openmetrics.parser import text_string_to_metric_families

from rig import CHART, TESTS, run
from rig.chart import Release, value_set
from rig.client import Client
from rig.container import Container
from rig.kubelet import Pod
from rig.upstream import URL

KEY = "weir-deploy-test-key-0123456789abcdef"
ALERTS = CHART / "monitoring/alerts.yaml"
RULES = [rule for group in yaml.safe_load(ALERTS.read_text())["groups"] for rule in group["rules"]]
DASHBOARD = json.loads((CHART / "monitoring/dashboard.json").read_text())
# Prometheus adds these.
TARGET_LABELS = {"job", "instance", "namespace", "service"}


def dashboard_queries():
    """Each expression, with the labels that are read from its result."""
    for panel in DASHBOARD["panels"]:
        for target in panel.get("targets", []):
            expression = re.sub(r"\$__(rate_interval|range)\b", "5m", target["expr"])
            yield expression, re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))
    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            found = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"])
            yield found[1], [found[2]]


def alert_queries():
    for rule in RULES:
        yield rule["expr"], re.findall(r"\$labels\.(\w+)", str(rule["annotations"]))


def test_promtool_accepts_the_rules():
    assert f"SUCCESS: {len(RULES)} rules" in run("promtool", "check", "rules", ALERTS)


def test_each_alert_fires_when_it_should_and_not_otherwise():
    file = TESTS / "alerts.test.yaml"
    assert "SUCCESS" in run("promtool", "test", "rules", file)
    tests = yaml.safe_load(file.read_text())["tests"]
    cases = [case for test in tests for case in test["alert_rule_test"]]
    covered = {(case["alertname"], "exp_alerts" in case) for case in cases}
    assert covered == {(rule["alert"], fires) for rule in RULES for fires in (True, False)}


def test_promtool_accepts_the_dashboards_expressions(tmp_path):
    rules = [{"record": f"q{n}", "expr": query} for n, (query, _) in enumerate(dashboard_queries())]
    file = tmp_path / "rules.yaml"
    file.write_text(yaml.safe_dump({"groups": [{"name": "dashboard", "rules": rules}]}))
    assert len(rules) > len(DASHBOARD["templating"]["list"])
    assert f"SUCCESS: {len(rules)} rules" in run("promtool", "check", "rules", file)


def test_the_dashboard_defines_the_variables_that_it_uses():
    used = set(re.findall(r"\${?([a-z]\w*)", json.dumps(DASHBOARD)))
    assert used == {variable["name"] for variable in DASHBOARD["templating"]["list"]}


@pytest.fixture
def series(image, root, upstream, tmp_path):
    """The label sets of each metric, after traffic of every kind that the queries look for."""
    values = value_set("sqlite")
    values["secrets"] = {}
    values["config"] = {
        "limits": {"connections": 8, "buffered": "64 KiB"},
        "upstreams": [
            {"name": "broken", "url": URL.replace("/v1", "/broken/v1"), "models": ["*"]},
            {"name": "working", "url": URL, "models": ["*"]},
        ],
    }
    pod = Pod(Release(values), tmp_path, {}, {})
    public = Client(f"http://127.0.0.1:{pod.port('public')}", KEY)

    def scrape():
        with Client(f"http://127.0.0.1:{pod.port('admin')}").send("/metrics") as response:
            families = list(text_string_to_metric_families(response.read().decode()))
        found = defaultdict(list, up=[{}])
        for sample in (sample for family in families for sample in family.samples):
            found[sample.name].append(sample.labels)
        return found

    with Container(root, pod.container(image)) as container, ExitStack() as connections:
        pod.await_ready(container)
        with public.chat("word " * 14_000) as response:
            assert response.status == 503
        with public.chat(stream=True) as response:
            assert b"[DONE]" in response.read()
        public.reply()
        question = {"content": "Hello", "content_type": "prompt", "action": "process_prompt"}
        public.json("/v1/shield/guard", question)
        for _ in range(9):
            connections.enter_context(socket.create_connection(("127.0.0.1", pod.port("public"))))
        container.until(lambda: scrape()["weir_connections_refused_total"], "a refused connection")
        return scrape()


def labels_of(expression, series):
    """The labels of an expression's result. Fails if it names what `series` does not have."""
    match expression:
        case promql.VectorSelector(name=name):
            found = series[name]
            assert found, f"there is no {name}"
            labels = TARGET_LABELS.union(*found)
            for matcher in expression.matchers.matchers:
                assert matcher.name in labels, f"{name} has no label {matcher.name}"
                if matcher.name not in TARGET_LABELS and matcher.op != promql.MatchOp.NotEqual:
                    values = [each[matcher.name] for each in found]
                    assert any(re.fullmatch(matcher.value, v) for v in values), f"no {matcher}"
            return labels
        case promql.MatrixSelector():
            return labels_of(expression.vector_selector, series)
        case promql.ParenExpr():
            return labels_of(expression.expr, series)
        case promql.AggregateExpr():
            kept = set(expression.modifier.labels if expression.modifier else [])
            assert kept <= labels_of(expression.expr, series), f"cannot group {expression}"
            return kept
        case promql.BinaryExpr():
            left, right = (labels_of(side, series) for side in (expression.lhs, expression.rhs))
            assert left == right or not (left and right), f"the sides of {expression} do not match"
            return left or right
        case promql.Call():
            return set().union(*(labels_of(argument, series) for argument in expression.args))
    assert isinstance(expression, promql.NumberLiteral), f"cannot follow {expression}"
    return set()


def test_every_metric_and_label_that_is_named_exists(series):
    for expression, read in [*dashboard_queries(), *alert_queries()]:
        assert set(read) <= labels_of(promql.parse(expression), series), expression
