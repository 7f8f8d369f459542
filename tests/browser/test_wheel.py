import subprocess
import sys
import zipfile
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driver import Server, click, operations, visitor


def test_the_wheel_serves_the_themed_app_from_any_folder(browser, tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([*build, Path(__file__).parents[2]], check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    script = f"import fsmp.cli as c; assert c.__file__.startswith({str(site)!r}); c.main()"
    server = Server(tmp_path, command=(sys.executable, "-c", script), PYTHONPATH=str(site))
    with server, visitor(browser, server.url) as page:
        button = page.get_by_role("button", name="Compare on a sample")
        expect(button).to_have_css("background-color", "rgb(0, 103, 165)")
        click(page, "Solve a sample")
        expect(page.get_by_role("button", name="Optimise the rest")).to_be_visible()
        assert len(operations(page)) == 70
