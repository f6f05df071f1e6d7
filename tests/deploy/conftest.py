import fcntl
import os
import shutil
import socket
import struct
import threading
from pathlib import Path

import pytest

from rig.image import Image
from rig.upstream import Upstream

SIOCSIFFLAGS = 0x8914
IFF_UP = 1


@pytest.fixture(scope="session", autouse=True)
def _private_network():
    if os.environ.get("OUTER_NETWORK") in (None, os.readlink("/proc/self/ns/net")):
        pytest.exit("use tests/deploy/run, which gives these tests a network of their own", 2)
    with socket.socket() as control:
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
    # The container's user must be able to read what root unpacks.
    os.umask(0o022)


@pytest.fixture(scope="session")
def image():
    return Image(Path(os.environ["WEIR_BINARY"]))


@pytest.fixture(scope="session")
def root(image, tmp_path_factory):
    folder = tmp_path_factory.mktemp("image") / "root"
    image.unpack(folder)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def upstream():
    with Upstream() as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.flowing.set()
        server.shutdown()
