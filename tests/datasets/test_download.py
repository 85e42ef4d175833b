import hashlib
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from road import InputError, RoadWarning
from road.datasets.catalogue import PublicFile
from road.datasets.download import fetch

CONTENT = b"expression values\n" * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/silent":
            self.rfile.read()  # Until the client gives up.
            return
        if self.path == "/busy" and self.server.asked.count("/busy") < 3:
            self.send_error(503)
            return
        bodies = {
            "/good": CONTENT,
            "/busy": CONTENT,
            "/cut": CONTENT[:100],
            "/wrong": CONTENT.upper(),
        }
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
    monkeypatch.setattr("road.datasets.download._SECONDS_BEFORE_TRIES", (0, 0, 0))


@contextmanager
def serving(context=None):
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.asked = []
        if context:
            httpd.socket = context.wrap_socket(httpd.socket, server_side=True)
        thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield httpd
        finally:
            httpd.shutdown()
            thread.join()


@pytest.fixture
def httpd():
    with serving() as running:
        yield running


@pytest.fixture
def server(httpd):
    return f"http://127.0.0.1:{httpd.server_port}"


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
    ("path", "message", "tries"),
    [("cut", "cut off", 3), ("wrong", "another checksum", 1), ("absent", "404", 1)],
)
def test_bad_download_leaves_nothing_behind(path, message, tries, httpd, server, tmp_path):
    with pytest.raises(InputError, match=message):
        fetch(file_at(f"{server}/{path}"), tmp_path / "data.RData")
    assert not list(tmp_path.iterdir())
    assert len(httpd.asked) == tries


def test_a_busy_server_is_asked_again(server, tmp_path):
    assert fetch(file_at(f"{server}/busy"), tmp_path / "data.RData").read_bytes() == CONTENT


def test_a_silent_server_is_named(server, tmp_path, monkeypatch):
    monkeypatch.setattr("road.datasets.download._SECONDS_OF_SILENCE", 0.2)
    with pytest.raises(InputError, match="did not answer in time"):
        fetch(file_at(f"{server}/silent"), tmp_path / "data.RData")


def test_a_proxy_that_fails_is_named(server, nowhere, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("http_proxy", nowhere)
    with pytest.raises(InputError, match="the proxy refused"):
        fetch(file_at(f"{server}/good"), tmp_path / "data.RData")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_an_untrusted_certificate_is_named_and_the_advice_works(tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out own.pem"
    command += " -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(command.split(), cwd=tmp_path, capture_output=True, check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem", tmp_path / "key.pem")
    with serving(context) as httpd:
        file = file_at(f"https://127.0.0.1:{httpd.server_port}/good")
        with pytest.raises(InputError, match=r"certificate is not trusted.*REQUESTS_CA_BUNDLE"):
            fetch(file, tmp_path / "data.RData")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "own.pem"))
        assert fetch(file, tmp_path / "data.RData").read_bytes() == CONTENT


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
