"""What the chart renders."""

import json
import re
import tomllib

import helm_python
import kubernetes_validate
import pytest
import yaml

from rig import CHART, REPOSITORY
from rig.chart import Release, value_set

VALUES = {"none": {}} | {n: value_set(n) for n in ("sqlite", "replicas", "full", "lookalikes")}
# kubernetes-validate has no schemas for these.
CUSTOM = {"HTTPRoute", "ServiceMonitor", "PrometheusRule"}
each_value_set = pytest.mark.parametrize("values", VALUES.values(), ids=VALUES)


@pytest.fixture(scope="module")
def full():
    return Release(VALUES["full"])


def is_selected(selector, manifest):
    return selector.items() <= manifest["metadata"]["labels"].items()


@each_value_set
@pytest.mark.parametrize("version", ["1.29", "1.37"])
def test_every_manifest_fits_the_strict_schema(values, version):
    for manifest in Release(values).manifests:
        if manifest["kind"] not in CUSTOM:
            assert kubernetes_validate.validate(manifest, version, strict=True) == version


@each_value_set
def test_helm_lint_finds_nothing(values):
    report = helm_python.lint(CHART, values, strict=True)
    assert report["total_charts_linted"] == 1
    assert not report.get("errors")


def test_the_manuals_example_renders():
    [text] = re.findall(r"```yaml\n(.*?)```", (REPOSITORY / "docs/deployment.md").read_text(), re.S)
    release = Release(yaml.safe_load(text))
    [upstream] = release.config["upstreams"]
    folders = [mount["mountPath"] for mount in release.container["volumeMounts"]]
    assert upstream["key_file"].rpartition("/")[0] in folders


def test_the_full_values_use_every_template(full):
    kinds = {manifest["kind"] for manifest in full.manifests + Release().manifests}
    texts = [path.read_text() for path in CHART.glob("templates/*.yaml")]
    assert kinds == {x[6:] for text in texts for x in text.splitlines() if x.startswith("kind: ")}


def test_no_values_give_one_replica_on_a_claim():
    release = Release()
    kinds = sorted(manifest["kind"] for manifest in release.manifests)
    assert kinds == ["ConfigMap", "Deployment", "PersistentVolumeClaim", "Service", "Service"]
    spec = release.one("Deployment")["spec"]
    assert (spec["replicas"], spec["strategy"]) == (1, {"type": "Recreate"})
    claim = release.one("PersistentVolumeClaim")
    assert claim["metadata"]["annotations"] == {"helm.sh/resource-policy": "keep"}
    crate = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())["package"]
    assert release.container["image"] == f"weir:{crate['version']}"
    assert "Root token" in release.notes
    assert "No upstream" in release.notes


def test_an_existing_claim_takes_the_place_of_the_charts():
    release = Release({"sqlite": {"existingClaim": "7"}})
    assert not release.all("PersistentVolumeClaim")
    volume = {"name": "data", "persistentVolumeClaim": {"claimName": "7"}}
    assert volume in release.template["spec"]["volumes"]


def test_replicas_roll_with_none_missing():
    release = Release(VALUES["replicas"])
    spec = release.one("Deployment")["spec"]
    assert (spec["replicas"], spec["strategy"]["rollingUpdate"]["maxUnavailable"]) == (3, 0)
    assert not release.all("PersistentVolumeClaim")
    assert "runAsUser" not in release.template["spec"]["securityContext"]


def test_the_autoscaler_alone_sets_the_count(full):
    assert "replicas" not in full.one("Deployment")["spec"]
    target = full.one("HorizontalPodAutoscaler")["spec"]["scaleTargetRef"]
    assert full.one(target["kind"], target["name"])["apiVersion"] == target["apiVersion"]


@each_value_set
def test_the_pod_is_restricted(values):
    release = Release(values)
    pod = release.template["spec"]
    assert pod["securityContext"]["runAsNonRoot"] is True
    assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
    assert pod["automountServiceAccountToken"] is False
    assert pod["enableServiceLinks"] is False
    assert release.container["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }
    mounts = release.container["volumeMounts"]
    assert [mount["name"] for mount in mounts] == [volume["name"] for volume in pod["volumes"]]
    assert not any("subPath" in mount for mount in mounts)
    assert not release.all("Secret")


@each_value_set
def test_the_pod_outlasts_the_drain(values):
    release = Release(values)
    periods = [release.config.get(f"shutdown_{name}", "0s") for name in ("delay", "grace")]
    drain = sum(int(period.removesuffix("s")) for period in periods)
    assert release.template["spec"]["terminationGracePeriodSeconds"] == drain + 15


def test_every_selector_finds_its_own_release_alone():
    values = VALUES["full"] | {"podLabels": {"app.kubernetes.io/instance": "other"}}
    release, other = Release(values), Release(values, name="other")
    selectors = [service["spec"]["selector"] for service in release.all("Service")] + [
        release.one("Deployment")["spec"]["selector"]["matchLabels"],
        release.one("PodDisruptionBudget")["spec"]["selector"]["matchLabels"],
        release.one("NetworkPolicy")["spec"]["podSelector"]["matchLabels"],
    ]
    for selector in selectors:
        assert is_selected(selector, release.template)
        assert not is_selected(selector, other.template)


def test_the_longest_release_name_leaves_two_valid_service_names():
    names = {service["metadata"]["name"] for service in Release(name="a" * 53).all("Service")}
    assert len(names) == 2
    assert max(map(len, names)) <= 63


def test_nothing_public_leads_to_the_admin_port(full):
    public, admin = (full.one("Service", name)["spec"] for name in ("weir", "weir-admin"))
    assert (public["type"], admin["type"]) == ("LoadBalancer", "ClusterIP")
    [port] = public["ports"]
    assert port["targetPort"] == "public"
    rules = full.one("Ingress")["spec"]["rules"]
    backends = [path["backend"]["service"] for rule in rules for path in rule["http"]["paths"]]
    assert backends == [{"name": "weir", "port": {"name": port["name"]}}] * 2
    [rule] = full.one("HTTPRoute")["spec"]["rules"]
    assert rule["backendRefs"] == [{"name": "weir", "port": port["port"]}]


def test_the_network_policy_opens_the_admin_port_only_to_those_named(full):
    def peers(release):
        rules = release.one("NetworkPolicy")["spec"]["ingress"]
        return {port["port"]: rule.get("from") for rule in rules for port in rule["ports"]}

    plain, given = Release(VALUES["replicas"]), VALUES["full"]["networkPolicy"]
    assert peers(plain) == {8080: None}
    assert peers(full) == {8080: given["publicFrom"], 8081: given["adminFrom"]}
    assert plain.one("NetworkPolicy")["spec"]["policyTypes"] == ["Ingress"]
    assert full.one("NetworkPolicy")["spec"]["policyTypes"] == ["Ingress", "Egress"]


def test_streams_are_not_buffered_or_cut_short(full):
    annotations = full.one("Ingress")["metadata"]["annotations"]
    nginx = {name.split("/")[1]: value for name, value in annotations.items()}
    assert nginx["proxy-buffering"] == "off"
    assert nginx["backend-protocol"] == "HTTPS"
    assert (nginx["proxy-send-timeout"], nginx["proxy-read-timeout"]) == ("3600", "7200")
    assert full.one("HTTPRoute")["spec"]["rules"][0]["timeouts"] == {"request": "1h"}


def test_the_service_monitor_scrapes_the_admin_service_as_the_job_weir(full):
    spec = full.one("ServiceMonitor")["spec"]
    [service] = [s for s in full.all("Service") if is_selected(spec["selector"]["matchLabels"], s)]
    [endpoint] = spec["endpoints"]
    assert [port["name"] for port in service["spec"]["ports"]] == [endpoint["port"]] == ["admin"]
    assert endpoint["scheme"] == "https"
    assert service["metadata"]["labels"][spec["jobLabel"]] == "weir"


def test_the_rules_and_the_dashboard_are_shipped_unchanged(full):
    rules = yaml.safe_load((CHART / "monitoring/alerts.yaml").read_text())
    assert full.one("PrometheusRule")["spec"] == rules
    dashboard = json.loads((CHART / "monitoring/dashboard.json").read_text())
    assert json.loads(full.one("ConfigMap", "weir-dashboard")["data"]["weir.json"]) == dashboard


def test_pods_roll_for_a_change_to_their_files_and_not_otherwise():
    def template(text="name: A", **more):
        return Release({"policies": {"files": {"a.yaml": text}}, **more}).template

    assert template() == template(service={"port": 80})
    assert template() != template("name: B")
    assert template() != template(config={"stream_deny": "status"})


def test_whole_numbers_stay_whole_in_the_configuration(full):
    numbers = [
        full.config["limits"]["connections"],
        full.config["limits"]["key_requests_per_minute"],
        full.config["audit"]["queue"],
        full.config["prices"]["small"],
    ]
    assert list(map(repr, numbers)) == ["5000", "1000000", "20000000", "0.15"]


def test_awkward_text_arrives_as_it_was_given():
    text = "  a: \"b\" 'c' \\ <&> %s {{ .Values }} é 🦀\t#\n---\n[x]\n"
    config = {"prices": {text: 1}, "allow_paths": [text, ""], "shield": {"default_policies": False}}
    files = {"a.yaml": text, "b.json": "{}", "c.yml": text}
    release = Release({"config": config, "policies": {"files": files}})
    assert {name: release.config[name] for name in config} == config
    assert release.one("ConfigMap", "weir-policies")["data"] == files


@pytest.mark.parametrize(
    ("memory", "given", "buffered"),
    [
        ("1Gi", None, "256 MiB"),
        ("1.5Gi", None, "384 MiB"),
        ("2G", None, "476 MiB"),
        (4294967296, None, "1024 MiB"),
        ("1Gi", "600 MB", "600 MB"),
        (None, None, None),
    ],
)
def test_the_buffers_fit_the_memory_limit(memory, given, buffered):
    values = {"resources": {"limits": {"memory": memory}}}
    if given:
        values["config"] = {"limits": {"buffered": given}}
    assert Release(values).config.get("limits", {}).get("buffered") == buffered
