"""fsmp: scheduling hybrid flow shops. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fsmp.common import notebook as _notebook
from fsmp.common.errors import InputError
from fsmp.common.version import __version__ as __version__
from fsmp.files.read import inspect, read, read_all
from fsmp.files.reading import Reading
from fsmp.files.remarks import ReadingWarning
from fsmp.files.write import write
from fsmp.methods.evaluation import evaluate, makespans
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.method import Method
from fsmp.methods.registry import method_names
from fsmp.methods.result import Explanation, Result
from fsmp.methods.solve import solve
from fsmp.model.calendar import Calendar
from fsmp.model.generator import Recipe, generate
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.shd import ShdBound, count_schedules, shd_bound
from fsmp.planning.changes import Changes
from fsmp.planning.replanning import Replan, replan
from fsmp.search.runtime import Progress

if TYPE_CHECKING:
    from fsmp.report.publishing import Published, publish
    from fsmp.stats.comparison import Comparison, compare
    from fsmp.study.outside import add_results
    from fsmp.study.results import Study
    from fsmp.study.running import run_study
    from fsmp.study.simulated import simulate
    from fsmp.tuning.discovery import discover
    from fsmp.tuning.outcome import Tuning
    from fsmp.tuning.settings import tune

__all__ = [
    "Annealing",
    "Calendar",
    "Changes",
    "Comparison",
    "Explanation",
    "InputError",
    "Instance",
    "Method",
    "Progress",
    "Published",
    "Reading",
    "ReadingWarning",
    "Recipe",
    "Replan",
    "Result",
    "Schedule",
    "ShdBound",
    "Study",
    "Tuning",
    "add_results",
    "compare",
    "count_schedules",
    "discover",
    "evaluate",
    "generate",
    "inspect",
    "makespans",
    "method_names",
    "publish",
    "read",
    "read_all",
    "replan",
    "run_study",
    "shd_bound",
    "simulate",
    "solve",
    "tune",
    "write",
]

# These need pandas and SciPy, which would double the start-up time of everything else.
_ON_DEMAND = {
    "Comparison": "fsmp.stats.comparison",
    "Published": "fsmp.report.publishing",
    "publish": "fsmp.report.publishing",
    "Study": "fsmp.study.results",
    "add_results": "fsmp.study.outside",
    "compare": "fsmp.stats.comparison",
    "run_study": "fsmp.study.running",
    "simulate": "fsmp.study.simulated",
    "Tuning": "fsmp.tuning.outcome",
    "discover": "fsmp.tuning.discovery",
    "tune": "fsmp.tuning.settings",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module 'fsmp' has no attribute {name!r}")
    return getattr(import_module(_ON_DEMAND[name]), name)


def _draw_schedule(schedule: "Schedule") -> str:
    from fsmp.charts.gantt.embedding import notebook_html  # only when a notebook asks

    return notebook_html(schedule)


_notebook.draw_schedule = _draw_schedule
