"""Runs every Python example and every `fsmp` command in the manual."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from fsmp.cli import main
from fsmp.cli.arguments import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.filterwarnings("ignore::fsmp.ReadingWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, tmp_path, monkeypatch, samples):
    monkeypatch.chdir(tmp_path)
    shutil.copy(samples / "inputs" / "template.csv", "orders.csv")
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
        if language == "csv":
            Path("example.csv").write_text(code, encoding="utf-8")
            assert main(["inspect", "example.csv"]) == 0
        for line in (
            re.findall(r"(?m)^fsmp (.*)", code.replace("\\\n", "")) if language == "sh" else ()
        ):
            words = shlex.split(line, comments=True)
            if (
                words[0] == "app" or "--scheduler" in words
            ):  # these need servers, and have own tests
                build_parser().parse_args(words)
            else:
                assert main(words) == 0, line
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
