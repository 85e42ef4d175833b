import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from road import InputError, RoadWarning
from road.datasets.catalogue import PublicFile
from road.datasets.download import fetch

CONTENT = b"expression values\n" * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        bodies = {"/good": CONTENT, "/cut": CONTENT[:100], "/wrong": CONTENT.upper()}
        if self.path not in bodies:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(bodies[self.path])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def no_mirror_or_proxy(monkeypatch):
    monkeypatch.delenv("ROAD_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(scope="module")
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))
        thread.start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()
        thread.join()


@pytest.fixture
def nowhere():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{not_listening.getsockname()[1]}/good"


def file_at(url):
    return PublicFile("data.RData", url, hashlib.sha256(CONTENT).hexdigest())


def test_good_file_replaces_a_damaged_one(server, save, tmp_path):
    target = save("downloads/data.RData", b"damaged")
    fetch(file_at(f"{server}/good"), target)
    assert target.read_bytes() == CONTENT
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize(
    ("path", "message"), [("cut", "cut off"), ("wrong", "another checksum"), ("absent", "404")]
)
def test_bad_download_leaves_nothing_behind(path, message, server, tmp_path):
    with pytest.raises(InputError, match=message):
        fetch(file_at(f"{server}/{path}"), tmp_path / "data.RData")
    assert not list(tmp_path.iterdir())


def test_without_network_the_message_says_which_file_to_put_where(nowhere, tmp_path):
    target = tmp_path / "downloads" / "data.RData"
    with pytest.raises(InputError, match="could not be reached") as error:
        fetch(file_at(nowhere), target)
    assert all(part in str(error.value) for part in (nowhere, str(target), "ROAD_MIRROR"))
    target.write_bytes(CONTENT)
    assert fetch(file_at(nowhere), target) == target


def test_mirror_needs_no_network(nowhere, save, tmp_path, monkeypatch):
    monkeypatch.setenv("ROAD_MIRROR", str(save("mirror/data.RData", CONTENT).parent))
    assert fetch(file_at(nowhere), tmp_path / "copy").read_bytes() == CONTENT


def test_mirror_file_with_another_checksum_is_passed_over(server, save, tmp_path, monkeypatch):
    monkeypatch.setenv("ROAD_MIRROR", str(save("mirror/data.RData", b"other").parent))
    with pytest.warns(RoadWarning, match="another checksum"):
        assert fetch(file_at(f"{server}/good"), tmp_path / "copy").read_bytes() == CONTENT
