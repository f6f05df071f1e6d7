"""Renders the chart."""

import tomllib

import helm_python
import yaml

from . import CHART, TESTS, Json


def value_set(name: str) -> Json:
    values: Json = yaml.safe_load((TESTS / f"values/{name}.yaml").read_text())
    return values


class Release:
    def __init__(self, values: Json | None = None, name: str = "weir") -> None:
        with helm_python.Chart.load(CHART) as chart:
            chart.validate_schema(values)
            files = chart.render(values, name=name, namespace="edge", is_install=True)
        self.notes = files["weir/templates/NOTES.txt"]
        texts = [text for path, text in files.items() if path.endswith(".yaml")]
        self.manifests: list[Json] = [m for text in texts for m in yaml.safe_load_all(text) if m]

    def all(self, kind: str) -> list[Json]:
        return [manifest for manifest in self.manifests if manifest["kind"] == kind]

    def one(self, kind: str, name: str | None = None) -> Json:
        [found] = [m for m in self.all(kind) if name in (None, m["metadata"]["name"])]
        return found

    @property
    def template(self) -> Json:
        template: Json = self.one("Deployment")["spec"]["template"]
        return template

    @property
    def container(self) -> Json:
        containers: list[Json] = self.template["spec"]["containers"]
        [container] = containers
        return container

    @property
    def config(self) -> Json:
        [text] = [m["data"]["weir.toml"] for m in self.all("ConfigMap") if "weir.toml" in m["data"]]
        return tomllib.loads(text)
