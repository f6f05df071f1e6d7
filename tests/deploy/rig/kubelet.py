"""Gives a rendered Deployment the arguments, environment and files that a node would."""

import os
import shutil
import ssl
import tempfile
from pathlib import Path

from . import Json
from .chart import Release
from .client import status
from .container import Container, Spec
from .image import Image

# Secrets or ConfigMaps: for each name, its keys and their texts.
Objects = dict[str, dict[str, str]]


def project(folder: Path, files: dict[str, str], mode: int, group: int) -> None:
    """Writes or renews a Secret's or ConfigMap's volume, through links, in one step."""
    version = Path(tempfile.mkdtemp(prefix="..", dir=folder))
    version.chmod(0o755)
    for name, text in files.items():
        (version / name).write_text(text)
        (version / name).chmod(mode)
        os.chown(version / name, 0, group)
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(f"..data/{name}")
    old = (folder / "..data").resolve() if (folder / "..data").exists() else None
    (folder / "..data_tmp").symlink_to(version.name)
    (folder / "..data_tmp").replace(folder / "..data")
    if old:
        shutil.rmtree(old)


class Pod:
    def __init__(self, release: Release, folder: Path, secrets: Objects, maps: Objects) -> None:
        self.release = release
        self.spec: Json = release.template["spec"]
        self._folder = folder
        self._secrets = dict(secrets)
        self._maps = maps | {m["metadata"]["name"]: m["data"] for m in release.all("ConfigMap")}
        for volume in self.spec["volumes"]:
            self._fill(volume)

    def _fill(self, volume: Json) -> None:
        folder = self._folder / volume["name"]
        group = self.spec["securityContext"]["fsGroup"]
        folder.mkdir(parents=True, exist_ok=True)
        os.chown(folder, 0, group)
        folder.chmod(0o2775)
        if source := volume.get("secret"):
            files = self._secrets[source["secretName"]]
        elif source := volume.get("configMap"):
            files = self._maps[source["name"]]
        else:
            if claim := volume.get("persistentVolumeClaim"):
                self.release.one("PersistentVolumeClaim", claim["claimName"])
            return
        project(folder, files, source.get("defaultMode", 0o644), group)

    def renew(self, name: str, files: dict[str, str]) -> None:
        self._secrets[name] = files
        for volume in self.spec["volumes"]:
            if volume.get("secret", {}).get("secretName") == name:
                self._fill(volume)

    def _value(self, variable: Json) -> str:
        if "value" in variable:
            return str(variable["value"])
        source = variable["valueFrom"]["secretKeyRef"]
        return self._secrets[source["name"]][source["key"]]

    def container(self, image: Image) -> Spec:
        container, security = self.release.container, self.spec["securityContext"]
        return Spec(
            command=container.get("command", image.entrypoint) + container["args"],
            env=image.env | {each["name"]: self._value(each) for each in container["env"]},
            uid=security["runAsUser"],
            gid=security["runAsGroup"],
            groups=[security["fsGroup"]],
            workdir=image.workdir,
            mounts=[
                (str(self._folder / each["name"]), each["mountPath"], not each.get("readOnly"))
                for each in container["volumeMounts"]
            ],
        )

    def port(self, name: str) -> int:
        [port] = [port for port in self.release.container["ports"] if port["name"] == name]
        return int(port["containerPort"])

    def probe(self, kind: str) -> int | None:
        """As a kubelet asks: on an address other than 127.0.0.1, and trusting any certificate."""
        get = self.release.container[f"{kind}Probe"]["httpGet"]
        trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        trust.check_hostname = False
        trust.verify_mode = ssl.CERT_NONE
        scheme = get["scheme"].lower()
        return status(f"{scheme}://127.0.0.2:{self.port(get['port'])}{get['path']}", trust)

    def await_ready(self, container: Container) -> None:
        startup = self.release.container["startupProbe"]
        patience = startup["periodSeconds"] * startup["failureThreshold"]
        container.until(lambda: self.probe("startup") == 200, "the startup probe", patience)
        container.until(lambda: self.probe("readiness") == 200, "the readiness probe")
