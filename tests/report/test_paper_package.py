"""The download for a paper holds the study's true figures, and its LaTeX compiles."""

import io
import shutil
import subprocess
import zipfile

import pandas as pd
import pytest

import fsmp
from fsmp.report.paper_package import paper_package


@pytest.fixture(scope="module")
def study():
    methods = {"50% & my_rule #1 ~α": "sort(-total)", "cds": "cds", "neh": "neh"}
    return fsmp.run_study([fsmp.Recipe(8, 3, 2), fsmp.Recipe(12, 2, 2)], methods, count=6)


@pytest.fixture(scope="module")
def package(study):
    return zipfile.ZipFile(io.BytesIO(paper_package(study, fsmp.compare(study))))


def test_the_table_has_the_mean_of_each_size_and_marks_the_best(study, package):
    table = pd.read_csv(package.open("table.csv"), index_col=0)
    means = study.to_frame().pivot_table("relative_error", "configuration", "method")
    for size, row in means.iterrows():
        assert table.loc[size, row.index].astype(float).tolist() == pytest.approx(row, abs=0.0051)
        assert f"\\textbf{{{row.min():.2f}}}" in package.read("table.tex").decode()
    assert list(table.index[-2:]) == ["Average", "Time per run"]
    assert len(pd.read_csv(package.open("runs.csv"))) == 36
    assert b"<svg" in package.read("figures/means.svg") and b"run_study" in package.read("study.py")


def test_its_latex_compiles(package, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("TeX is not installed")
    package.extractall(tmp_path)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert (tmp_path / "paper.pdf").stat().st_size > 10_000
