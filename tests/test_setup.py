"""`make` finds a Python that works, or says which to install, and leaves no broken environment."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPT = ROOT / ".ci" / "make-environment"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no make")


def fake_python(path, version):
    """It reports that version, and makes an environment by writing its own name into a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"""#!/bin/sh
case "$1" in
  --version) echo "Python {version}.6" ;;
  -m) mkdir -p .venv && echo "{path.name}" > .venv/made-by ;;
  -c) case " $* " in *platform*) echo "Linux x86_64" ;; *" {version} "*) ;; *) exit 1 ;; esac ;;
esac
"""
    )
    path.chmod(0o755)


def make_environment(folder):
    for tool in ("mkdir", "rm"):
        (folder / "bin" / tool).symlink_to(shutil.which(tool))
    command, path = [shutil.which("sh"), SCRIPT], {"PATH": str(folder / "bin")}
    return subprocess.run(command, cwd=folder, env=path, capture_output=True, text=True)


@pytest.mark.parametrize("version", ["3.9", "3.15"])
def test_an_unsuitable_python_is_named_and_leaves_nothing_behind(tmp_path, version):
    fake_python(tmp_path / "bin" / "python3", version)
    done = make_environment(tmp_path)
    assert done.returncode == 1 and f"3.11 to 3.14, but python3 is Python {version}" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_a_suitable_python_beside_an_old_one_replaces_the_old_environment(tmp_path):
    fake_python(tmp_path / "bin" / "python3", "3.9")
    fake_python(tmp_path / "bin" / "python3.12", "3.12")
    fake_python(tmp_path / ".venv" / "bin" / "python", "3.9")
    assert make_environment(tmp_path).returncode == 0
    assert (tmp_path / ".venv" / "made-by").read_text() == "python3.12\n"


def test_the_script_and_the_metadata_name_the_same_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    first, after = map(int, re.findall(r"3\.(\d+)", project["requires-python"]))
    listed = re.search(r'versions="(.*)"', SCRIPT.read_text())[1].split()
    assert listed[::-1] == [f"3.{minor}" for minor in range(first, after)]
