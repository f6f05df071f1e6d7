"""Values that the chart refuses."""

import helm_python
import pytest
import yaml

from rig import CHART
from rig.chart import Release

POSTGRES = "secrets: {databaseUrl: {name: db}}"
MONITOR = "serviceMonitor: {enabled: true}"
REFUSALS = [
    ("replicaCount: 2", "SQLite serves one replica"),
    ("autoscaling: {enabled: true}", "SQLite serves one replica"),
    ("config: {admin_token: x}", "use secrets.adminToken"),
    ("config: {upstream_key: x}", "use secrets.upstreamKey"),
    ("config: {database: x}", "use secrets.databaseUrl"),
    ("config: {listen: x}", "the ports are fixed"),
    ("config: {shutdown_grace: 1h}", "use shutdown.graceSeconds"),
    ("config: {limits: {buffered: 1 GiB}}", "less than resources.limits.memory"),
    ("resources: {limits: {memory: lots}}", "is not a size"),
    ("env: [{name: WEIR_DATABASE, value: x}]", "env cannot set WEIR_DATABASE"),
    ("env: [{name: WEIR_ADMIN_TLS_KEY, value: x}]", "env cannot set WEIR_ADMIN_TLS_KEY"),
    ("env: [{name: PGPASSWORD, value: x}]", "from a Secret"),
    ("policies: {files: {a.yaml: x}, existingConfigMap: b}", "not both"),
    ("policies: {prune: true}", "policies.prune needs"),
    ("policies: {files: {a.txt: x}}", "a.txt"),
    ("ingress: {enabled: true}", "needs ingress.hosts"),
    ("httpRoute: {enabled: true}", "needs httpRoute.parentRefs"),
    (POSTGRES + "\nautoscaling: {enabled: true, minReplicas: 9}", "is above"),
    (POSTGRES + "\nautoscaling: {enabled: true}\nresources: {requests: null}", "requests.cpu"),
    (MONITOR + "\nnetworkPolicy: {enabled: true}", "networkPolicy.adminFrom"),
    (MONITOR + "\ntls: {adminSecret: a}", "serviceMonitor.tlsConfig"),
    ("podSecurityContext: {runAsUser: 0}", "runAsUser"),
    ("image: {tag: 1.10}", "tag"),
    ("replicas: 1", "'replicas' not allowed"),
    ("secrets: {adminToken: {value: x}}", "'value' not allowed"),
]


@pytest.mark.parametrize(("values", "reason"), REFUSALS)
def test_it_refuses_and_says_why(values, reason):
    with pytest.raises(helm_python.HelmError, match=reason):
        Release(yaml.safe_load(values))


DEFAULTS = yaml.safe_load((CHART / "values.yaml").read_text())
SECTIONS = [
    n for n, value in DEFAULTS.items() if value and isinstance(value, dict) and n != "config"
]


@pytest.mark.parametrize("section", SECTIONS)
def test_an_unknown_key_is_refused(section):
    with pytest.raises(helm_python.HelmError, match="'misspelt' not allowed"):
        Release({section: {"misspelt": "x"}})
