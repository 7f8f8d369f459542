"""The plain page and publishing from elsewhere, on a server of the routes alone."""

import gzip
import http.client
import json
import socket
import threading
import time
from datetime import timedelta

import pytest
import uvicorn
from starlette.applications import Starlette
from starlette.responses import RedirectResponse
from starlette.routing import Route

import fsmp
from fsmp.cli import main
from fsmp.files import limits
from fsmp.hosting.audience import Audience, audience_of
from fsmp.report import store
from fsmp.web import plain_pages, routes

TOKEN = {"Authorization": "Bearer ours"}
SHOP = fsmp.generate(6, 3, 2)


@pytest.fixture(scope="module")
def port():
    moved = Route("/moved/{rest:path}", lambda request: RedirectResponse("/shop/api/reports"))
    app = Starlette(routes=[*routes.routes("/shop/"), moved])
    routes.are_served.clear()
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        while not server.started:
            time.sleep(0.01)
        yield listener.getsockname()[1]
        server.should_exit = True
        thread.join()


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("FSMP_PUBLISH_TOKEN", "ours")
    monkeypatch.setattr(plain_pages, "prepare", lambda report_id: None)


def ask(port, path, method="GET", body=None, headers=()):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, f"/shop{path}", body, dict(headers))
    answer = connection.getresponse()
    return answer.status, answer.read().decode(), answer.headers


def test_the_page_holds_the_verdict_and_is_gone_once_deleted(port):
    study = fsmp.run_study([fsmp.Recipe(8, 3, 2)], ["cds", "lpt"])
    sent = fsmp.publish(study, title='A "<b>" study', to=f"http://127.0.0.1:{port}/shop/")
    status, page, headers = ask(port, f"/r/{sent.id}")
    assert status == 200 and sent.link.endswith(f"/shop/r/{sent.id}")
    assert 'og:title" content="A &#34;&lt;b&gt;&#34; study"' in page and "<table>" in page
    assert 'og:description" content="Use Campbell–Dudek–Smith. ' in page
    assert f'href="../report?id={sent.id}&amp;open"' in page and "<script>" not in page
    assert "default-src 'none'; script-src 'self';" in headers["Content-Security-Policy"]
    assert (headers["Cache-Control"], headers["Referrer-Policy"]) == ("no-store", "no-referrer")
    script = page.partition('<script defer src="')[2].partition('"')[0]
    assert "immutable" in ask(port, f"/r/{script}")[2]["Cache-Control"]
    assert ask(port, "/r/assets/0-blocks.py")[0] == 404
    store.delete(sent.id, sent.secret)
    assert ask(port, f"/r/{sent.id}")[0] == 404


def test_a_report_can_be_read_through_its_last_day(port, monkeypatch, data_folder):
    today, results = store.today(), [fsmp.solve(SHOP, name) for name in ("cds", "lpt")]
    sent = fsmp.publish(results, to=f"http://127.0.0.1:{port}/shop", expires=today)
    unread, lasting = fsmp.publish(results, expires=str(today)), fsmp.publish(results[0])
    assert "is the best rule here" in ask(port, f"/r/{sent.id}")[1] and store.fetch(unread.id)
    monkeypatch.setattr(store, "today", lambda: today + timedelta(1))
    assert ask(port, f"/r/{sent.id}")[0] == 404
    store.expire()
    assert {path.name[:32] for path in data_folder.glob("reports/*")} == {lasting.id}
    with pytest.raises(fsmp.InputError, match="has passed"):
        fsmp.publish(results, expires=today)


def test_refusals_store_nothing(port, monkeypatch, data_folder):
    def post(body, headers=TOKEN):
        status, text, _ = ask(port, "/api/reports", "POST", body, headers)
        return status, json.loads(text)["error"]

    monkeypatch.setenv("FSMP_MAX_UPLOAD_MB", "0.01")
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 10**6)
    never_sent = {"Content-Length": "5000"}
    assert post(None, never_sent | {"Authorization": "Bearer oars"})[0] == 401
    assert post(None, TOKEN | {"Content-Length": "20000"})[0] == 413
    assert post(iter([b"x" * 6000] * 2))[0] == 413
    assert "unpacked bytes" in post(gzip.compress(b" " * 3 * 10**6))[1]
    assert "damaged" in post(b'{"format": "fsmp-report", "version": 1}')[1]
    monkeypatch.delenv("FSMP_PUBLISH_TOKEN")
    assert post(None, never_sent | {"Authorization": "Bearer "})[0] == 403
    assert not list(data_folder.glob("reports/*"))


def test_the_command_prints_the_id_last_or_exits_with_2(port, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a refused report is saved in the current folder

    def run(*flags):
        fsmp.write(SHOP, tmp_path / "shop.csv")
        status = main(["solve", str(tmp_path / "shop.csv"), "--method", "cds", *flags])
        return status, *capsys.readouterr()

    url = f"http://127.0.0.1:{port}"
    status, out, err = run("--publish-to", f"{url}/shop", "--expires", "2099-01-01")
    assert status == 0 and store.fetch(out.split()[-1]) and "ours" not in out + err
    for flags, told in (
        (["--publish-to", url], "HTTP 404"),
        (["--publish-to", f"{url}/moved"], "HTTP 307"),
        (["--publish-to", "file:///x"], "must read like"),
        (["--publish-to", f"http://me:ours@127.0.0.1:{port}"], "no login"),
        (["--publish", "--expires", "soon"], '"soon"'),
    ):
        status, out, err = run(*flags)
        assert (status, out) == (2, "") and told in err and "ours" not in err
    with pytest.raises(fsmp.InputError, match="not this server's token"):
        fsmp.publish(fsmp.solve(SHOP, "cds"), to=f"{url}/shop", token="theirs")
    monkeypatch.setenv("FSMP_MAX_UPLOAD_MB", "0.0001")
    assert "FSMP_MAX_UPLOAD_MB" in run("--publish-to", f"{url}/shop")[2]


def test_only_its_author_lists_a_report_and_deletes_it_without_the_secret():
    receipt, author, other = store.publish(b"one"), store.Author("a"), store.Author("b")
    author.remember(store.OwnReport(receipt.id, "Mine", "2027-01-01"))
    assert [each.title for each in author.reports()] == ["Mine"] and not other.reports()
    with pytest.raises(fsmp.InputError, match="did not publish"):
        other.delete(receipt.id)
    author.delete(receipt.id)
    with pytest.raises(store.NoSuchReport):
        store.fetch(receipt.id)


@pytest.mark.parametrize(
    ("audience", "names"),
    [
        (Audience.COMPUTER, ["localhost:8501", "127.0.0.1", "[::1]:80", "0.0.0.0", "a.localhost"]),
        (Audience.NETWORK, ["192.168.1.5", "10.0.0.2:8501", "desk", "lab.local", "[fd00::1]"]),
        (Audience.ANYONE, ["example.org", "8.8.8.8", "localhost.example.org"]),
    ],
)
def test_the_address_tells_who_can_open_a_link(audience, names):
    assert {audience_of(f"http://{name}/r/1") for name in names} == {audience}
