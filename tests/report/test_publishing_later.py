"""A server that fails after the work is done, behind a proxy that says so."""

import json
import shlex
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import fsmp
from fsmp.cli import main
from fsmp.report import document


class Proxy(BaseHTTPRequestHandler):
    def answer(self, status, body):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def do_GET(self):
        self.answer(200, json.dumps({"most_bytes": 10**7}))

    def do_POST(self):
        self.server.received = self.rfile.read(int(self.headers["Content-Length"]))
        receipt = json.dumps({"id": "a" * 32, "secret": "b" * 32})
        self.answer(self.server.status, receipt if self.server.status < 300 else "<html>No</html>")

    def log_message(self, *details):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch, small):
    monkeypatch.setenv("FSMP_PUBLISH_TOKEN", "token")
    monkeypatch.chdir(tmp_path)
    fsmp.write(small, "shop.csv")
    with HTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        server.url = f"http://127.0.0.1:{server.server_port}"
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("status", "told"), [(413, "too large"), (502, "cannot reach fsmp"), (504, "gave up waiting")]
)
def test_a_study_is_kept_and_the_printed_command_publishes_it(server, status, told, capsys):
    server.status = status
    assert main(["study", "shop.csv", "--publish-to", server.url]) == 2
    *_, reason, _, command = capsys.readouterr().err.splitlines()
    assert "A proxy in front of" in reason and told in reason and str(status) in reason
    server.status, server.received = 201, None
    assert main(shlex.split(command)[1:]) == 0
    assert len(document.from_bytes(server.received).content.to_frame()) == 6


def test_solve_still_prints_its_json(server, capsys):
    server.status = 502
    assert main(["solve", "shop.csv", "--method", "cds", "--json", "--publish-to", server.url]) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out)["method"] == "cds" and "fsmp publish" in printed.err
