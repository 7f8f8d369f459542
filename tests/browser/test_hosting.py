"""The documented nginx recipe, two servers that publish to each other, and a plain script."""

import base64
import hashlib
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect

import fsmp
from fsmp.files.write import instance_csv
from tests.browser.driver import (
    NO_WARM_UP,
    Server,
    click,
    free_port,
    go,
    in_workbench,
    lean_server,
    open_tab,
    publish,
    upload,
    verdict,
    visitor,
)

ROOT = Path(__file__).parents[2]
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
SHOP = fsmp.generate(6, 3, 1)
LOGIN = {"username": "us", "password": "secret"}


@contextmanager
def nginx(folder, upstream, extra=""):
    (recipe,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.S)
    digest = base64.b64encode(hashlib.sha1(LOGIN["password"].encode()).digest()).decode()
    (folder / "users").write_text(f"{LOGIN['username']}:{{SHA}}{digest}\n")
    recipe = recipe.replace("8501", str(upstream)).replace("/etc/nginx/fsmp.htpasswd", "users")
    recipe = recipe.replace("proxy_http_version", f"{extra} proxy_http_version")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    port, places = free_port(), "".join(f"{kind}_temp_path temporary;" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {} "
        f"http {{ access_log off; {places} server {{ listen 127.0.0.1:{port}; {recipe} }} }}"
    )
    process = subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf"])
    try:
        while process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}/fsmp"
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def hosted(tmp_path_factory):
    """As the service file starts it."""
    (line,) = re.findall(r"ExecStart=(.*)", (ROOT / "deploy/fsmp.service").read_text())
    flags = shlex.split(re.sub(r"--port \d+", "", line))[2:]
    folder = tmp_path_factory.mktemp("hosted")
    with lean_server(folder, *flags, prefix="/fsmp", FSMP_PUBLISH_TOKEN="ours") as server:
        yield server
    assert "ours" not in server.log.read_text() and "Traceback" not in server.log.read_text()


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_the_nginx_recipe(browser, hosted, tmp_path):
    with nginx(tmp_path, hosted.port) as url:
        with visitor(browser, f"{url}/", http_credentials=LOGIN) as page:
            assert page.request.get(f"{url}/_stcore/health").ok
            upload(page, "ours.csv", instance_csv(SHOP))
            link, _ = publish(page)
            sentence = verdict(page).inner_text()
            assert link.startswith(f"{url}/r/")
            cookies = {cookie["name"]: cookie["path"] for cookie in page.context.cookies()}
            assert cookies["fsmp_key"] == "/fsmp"
            for address in (f"{url}/compare", in_workbench(link)):
                page.goto(address)
                expect(verdict(page)).to_have_text(sentence)
        with visitor(browser, link) as stranger:
            expect(stranger.locator(".main-svg").first).to_be_visible()
            assert stranger.request.get(in_workbench(link)).status == 401
            sent = fsmp.publish(fsmp.solve(SHOP, "cds"), to=url, token="ours", title="From afar")
            stranger.goto(sent.link)
            expect(stranger).to_have_title("From afar")


def test_a_laptop_publishes_on_the_groups_server_and_deletes_there(browser, hosted, tmp_path):
    laptop = lean_server(tmp_path, FSMP_PUBLISH_TO=hosted.url, FSMP_PUBLISH_TOKEN="ours")
    clipboard = {"permissions": ["clipboard-read", "clipboard-write"]}
    with laptop, visitor(browser, laptop.url, **clipboard) as page:
        upload(page, "ours.csv", instance_csv(SHOP))
        link, _ = publish(page)
        expect(page.get_by_text("Only this computer can open").first).to_be_visible()
        page.get_by_role("button", name="Copy the link").click()
        expect(page.get_by_role("button", name="Copied")).to_be_visible()
        assert page.evaluate("navigator.clipboard.readText()") == link
        assert link.startswith(f"{hosted.url}/r/")

        with visitor(browser, "data:,") as reader:
            problems, sockets, answers = [], [], []
            reader.on("console", lambda message: problems.append(message.text))
            reader.on("websocket", lambda connection: sockets.append(connection))
            reader.on("response", lambda answer: answers.append(answer))
            reader.goto(link)
            expect(reader.locator(".gantt")).to_have_count(2)
            assert sum(int(each.headers["content-length"]) for each in answers) < 2 * 10**6
            assert len(answers) == 4 and not problems and not sockets
            reader.goto(f"{laptop.url}/report")
            expect(reader.get_by_text("Make a comparison to share")).to_be_visible()
            expect(reader.get_by_text("Your reports", exact=True)).to_have_count(0)

        page.keyboard.press("Escape")
        go(page, "Reports")
        expect(page.get_by_text("Methods compared on ours")).to_be_visible()
        click(page, "Delete")
        click(page, "Delete for everyone")
        expect(page.get_by_text("The report was deleted")).to_be_visible()
        assert page.request.get(link).status == 404


def test_a_plain_script_gives_the_link_that_works_there(browser, tmp_path):
    run = f"{NO_WARM_UP}; import sys; from streamlit.web import cli; a = sys.argv; "
    run += "cli.main(['run', a[1], '--server.port', a[4], '--server.address', a[6]])"
    server = Server(tmp_path, command=(sys.executable, "-c", run, str(ROOT / "app.py")))
    with server, visitor(browser, server.url) as page:
        upload(page, "ours.csv", instance_csv(SHOP))
        link, _ = publish(page)
        assert link.startswith(f"{server.url}/report?id=")
        page.goto(link)
        click(page, "Delete")  # its author needs no secret
        click(page, "Delete for everyone")
        expect(page.get_by_text("The report was deleted")).to_be_visible()


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_work_is_saved_behind_a_proxy_that_drops_cookies(browser, hosted, tmp_path):
    with (
        nginx(tmp_path, hosted.port, 'proxy_set_header Cookie "";') as url,
        visitor(browser, f"{url}/instances", http_credentials=LOGIN) as page,
    ):
        open_tab(page, "Samples")
        click(page, "Bottling line")
        onward = page.get_by_role("button", name="Schedule this shop")
        expect(onward).to_be_visible()
        page.reload()
        expect(onward).to_be_visible()
