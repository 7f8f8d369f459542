"""Runs every Python example and every `fsmp` command in the manual."""

import inspect
import re
import shlex
import shutil
import typing
from pathlib import Path

import pytest

import fsmp
from docs.tools import reference
from fsmp.cli import main
from fsmp.cli.commands import build_parser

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
            if words[0] == "app" or {"--scheduler", "--publish-to"} & set(
                words
            ):  # these need servers, and have own tests
                build_parser().parse_args(words)
            else:
                assert main(words) == 0, line
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_reference_is_up_to_date_and_has_every_public_name():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert page == reference.text(), "run `make reference`"
    assert sorted(re.findall(r"(?m)^### (.*)", page)) == sorted(fsmp.__all__)


@pytest.mark.parametrize("name", fsmp.__all__)
def test_a_docstring_states_each_argument_and_the_result(name):
    item = getattr(fsmp, name)
    if inspect.isfunction(item) or "Args:" in item.__doc__:
        text = "\n".join(reference.paragraphs(item))
        listed = " ".join(re.findall(r"(?m)^- (`.*?`):", text))
        assert not [
            each for each in inspect.signature(item).parameters if f"`{each}`" not in listed
        ]
    if inspect.isfunction(item):
        returned = typing.get_type_hints(item)["return"]
        assert (returned is type(None)) != ("Returns:" in item.__doc__)
        if getattr(returned, "__module__", "").startswith("fsmp"):
            assert getattr(fsmp, returned.__name__) is returned
