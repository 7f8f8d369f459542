"""One zip with all that a paper needs of a study: its table, figures, method, runs and script."""

import io
import zipfile
from collections.abc import Iterator

import numpy as np

from fsmp.charts import for_print
from fsmp.charts.method_looks import short_labels
from fsmp.files.cells.vocabulary import natural_key
from fsmp.files.latex import columns_latex, escaped
from fsmp.files.write import columns_csv
from fsmp.report import study_view
from fsmp.report.blocks import Table, duration, fixed
from fsmp.report.study_method import method_paragraph
from fsmp.stats.comparison import Comparison
from fsmp.study.as_files import results_csv
from fsmp.study.results import Study
from fsmp.study.script import script_of

METHODS_ACROSS, ROWS_DOWN = 6, 40  # that one table on a page has room for
_SIZE = "Size"
_OPENING = r"""\documentclass{article}
\usepackage{graphicx}
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
\begin{document}
"""


def table_by_size(study: Study, comparison: Comparison) -> Table:
    """The mean score of each size, then of all instances, and last the mean time of a run."""
    scores = comparison.scores
    sizes = scores.factors["configuration"].astype(str)
    means = scores.values[comparison.order].groupby(sizes).mean()
    means = means.loc[sorted(means.index, key=natural_key)]
    rows = np.vstack([means, scores.values[comparison.order].mean()]).round(2)
    seconds = study.frame.groupby("method", observed=True)["seconds"].mean()
    columns, marked = {_SIZE: [*means.index, "Average", "Time per run"]}, set()
    for method, own in zip(comparison.order, rows.T, strict=True):
        title, time = f"{method} " if method == _SIZE else method, seconds[method]
        columns[title] = [*fixed(own), duration(time) if time == time else "–"]
        marked |= {(int(row), title) for row in np.flatnonzero(own == rows.min(axis=1))}
    return Table("by-size", columns, marked)


def _latex_tables(table: Table) -> Iterator[str]:
    _, *methods = table.columns
    for first in range(0, len(methods), METHODS_ACROSS):
        for top in range(0, len(table.columns[_SIZE]), ROWS_DOWN):
            titles = (_SIZE, *methods[first : first + METHODS_ACROSS])
            part = {title: table.columns[title][top : top + ROWS_DOWN] for title in titles}
            yield columns_latex(part, {(row - top, title) for row, title in table.marked}).decode()


def _figures(study: Study, comparison: Comparison) -> Iterator[tuple[str, str, for_print.Axes]]:
    """Each with its file's name and its caption."""
    labels, title = short_labels(comparison.order), study_view.mean_title(study)
    scores = comparison.scores.values[comparison.order].rename(columns=labels)
    summary = comparison.means.rename(index=labels)
    yield "means", f"Means with {comparison.confidence} intervals.", for_print.means(summary, title)
    boxes = for_print.boxes(scores, study_view.axis_title(study))
    yield "distributions", "Quartiles and extremes over the instances.", boxes
    excess, axis = study_view.excess_over_the_best(study, scores)
    yield "profiles", "Performance profiles.", for_print.profiles(excess, axis)
    if len(timed := study_view.quality_and_time(study, comparison)):
        figure = for_print.quality_and_time(timed.rename(index=labels), title)
        yield "quality-and-time", "Quality against run time, and its front.", figure


def paper_package(study: Study, comparison: Comparison) -> bytes:
    comparison.scores.require(methods=1, rows=1)
    table, paragraph = table_by_size(study, comparison), method_paragraph(study, comparison)
    files = {
        "table.tex": columns_latex(table.columns, table.marked),
        "table.csv": columns_csv(table.columns),
        "method.txt": f"{paragraph}\n\n{comparison.verdict}\n".encode(),
        "runs.csv": results_csv(study),
    }
    if study.design.methods:
        files["study.py"] = script_of(study).encode()
    caption = escaped(f"{study_view.mean_title(study)} by size. The best of each row is in bold.")
    parts = [_OPENING, r"\section*{Method}", escaped(paragraph), ""]
    parts += [r"\section*{Results}", escaped(comparison.verdict), ""]
    for tabular in _latex_tables(table):
        parts += [
            r"\begin{table}[ht]\centering",
            rf"\caption{{{caption}}}",
            rf"\fitted{{{tabular}}}",
        ]
        parts += [r"\end{table}", r"\clearpage"]
    for name, about, axes in _figures(study, comparison):
        files |= {f"figures/{name}.{kind}": for_print.saved(axes, kind) for kind in ("svg", "pdf")}
        size = r"width=\linewidth,height=0.9\textheight,keepaspectratio"
        parts += [
            r"\begin{figure}[ht]\centering",
            rf"\includegraphics[{size}]{{figures/{name}.pdf}}",
        ]
        parts += [rf"\caption{{{escaped(about)}}}", r"\end{figure}"]
    files["paper.tex"] = "\n".join([*parts, r"\end{document}", ""]).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()
