"""The commands and their flags."""

from argparse import Action, ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from fsmp.cli.constraint_flags import add_constraints
from fsmp.common.version import __version__
from fsmp.files.options import KINDS, ORIENTATIONS, POINTED, ROLES
from fsmp.methods.metaheuristics.annealing import MOVES
from fsmp.model.calendar import UNIT_SECONDS
from fsmp.model.generator import CORRELATIONS
from fsmp.model.objectives import OBJECTIVES


class _StoreAndNote(Action):
    """Also sets NAME_given, as a default cannot be told from the same value given."""

    def __call__(self, parser: Any, namespace: Namespace, value: Any, flag: Any = None) -> None:
        vars(namespace).update({self.dest: value, f"{self.dest}_given": True})


def _add_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("how to read the file").add_argument
    add("--machines", metavar="N[,N...]", help="machines per stage")
    add("--sheet", help="the sheet, table or instance: its name, or its number from 1")
    add(
        "--cells",
        action="append",
        default=[],
        metavar="[WHAT=]RANGE",
        help=f"where the times are, such as Sheet2!B4:F23, or one of {', '.join(POINTED[1:])}",
    )
    add("--orientation", choices=ORIENTATIONS, help="whether jobs are rows or columns")
    add("--header", action=BooleanOptionalAction, help="whether the first row holds headings")
    add(
        "--role",
        action="append",
        default=[],
        metavar="COLUMN=ROLE",
        help=f"one of {', '.join(ROLES)}; TABLE:COLUMN for a table beside the times",
    )
    add(
        "--kind",
        action="append",
        default=[],
        metavar="TABLE=KIND",
        help=f"one of {', '.join(KINDS)}",
    )
    add(
        "--per-piece",
        action=BooleanOptionalAction,
        help="whether times are multiplied by the quantity",
    )
    add("--mapping", metavar="FILE", help="kinds, roles and options that were saved before")
    add("--by-machine", action=BooleanOptionalAction, help="whether there is a column per machine")
    add(
        "--shared",
        action=BooleanOptionalAction,
        help="whether a machine that stands under two stages is one machine",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    add("--day-first", action=BooleanOptionalAction, help="whether 03/04/2027 is in April")
    add("--encoding", help="of a text file")
    add = parser.add_argument_group("calendar").add_argument
    add("--start", metavar="DATE", help="when time 0 is, such as 2027-03-01T08:00")
    add("--unit", choices=list(UNIT_SECONDS), help="of the times (default: minutes)")
    add("--shifts", help='such as "Mon-Fri 08:00-12:00 13:00-17:00" (default: round the clock)')
    add("--holidays", metavar="DATE[,DATE...]")
    add("--zone", help="the shop's time zone, such as Europe/Berlin, for dates that carry one")


def _add_solving(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--objective",
        choices=list(OBJECTIVES),
        default="makespan",
        action=_StoreAndNote,
        help="default: makespan; with --replan and due times, tardiness",
    )
    add("--time-limit", type=float, metavar="S", help="seconds per search (default: 10)")
    add("--iterations", type=int, metavar="N", help="a repeatable budget, about 1 ms each")
    add("--threads", type=int, metavar="N", help="default: all processors")
    add("--seed", type=int, default=0, metavar="N")
    add(
        "--evaluations",
        type=int,
        metavar="N",
        help="orders that an improver, such as cds+ga, may decode",
    )
    add = parser.add_argument_group("annealing of NAME+sa (default: the paper's)").add_argument
    add("--temperature", type=float, metavar="T")
    add("--cooling", type=float, metavar="FACTOR")
    add("--moves-per-level", type=int, metavar="N")
    add("--levels", type=int, metavar="N")
    add("--move", choices=MOVES)


def _add_sharing(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--html", metavar="FILE.html", help="save a self-contained report")
    add("--publish", action="store_true", help="store a report, and print its id last")
    _add_destination(parser)
    add("--title", help="of the report")


def _add_destination(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--publish-to", metavar="URL", help="store it on that server, with FSMP_PUBLISH_TOKEN")
    add("--expires", metavar="DATE", help="the last day on which a published report can be read")


def _add_publish(publish: ArgumentParser) -> None:
    publish.add_argument("file", metavar="FILE", help="a report's data, ending in .fsmp.json.gz")
    _add_destination(publish)


def _add_times(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("random times").add_argument
    add("--low", type=int, metavar="N", help="default: 1")
    add("--high", type=int, metavar="N", help="default: 25")
    add("--bottleneck", type=int, metavar="STAGE", help="counted from 1")
    add("--correlation", choices=CORRELATIONS)
    add("--due-tightness", type=float, metavar="0..1", help="adds due times")
    add("--setup-high", type=int, metavar="N", help="adds set-up times from 1 to N")
    add("--changeover-high", type=int, metavar="N", help="adds changeovers from 1 to N")
    add("--families", type=int, metavar="N", help="for changeovers (default: one per job)")
    add("--downtime-share", type=float, metavar="0..0.9", help="adds stops to every machine")


def _add_app(app: ArgumentParser) -> None:
    app.add_argument("--port", type=int, metavar="N", help="default: 8501")
    app.add_argument("--address", default="localhost", metavar="HOST", help="default: localhost")
    app.add_argument("--base-path", metavar="PATH", help="the sub-path behind a proxy")


def _add_shop(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("more", nargs="*", metavar="FILE", help="further tables of the same shop")
    parser.add_argument("--json", action="store_true", help="print JSON")
    _add_reading(parser)
    add_constraints(parser)


def _add_inspect(inspect: ArgumentParser) -> None:
    _add_shop(inspect)
    inspect.add_argument(
        "--save-mapping", metavar="FILE", help="keep this reading for the next export"
    )
    inspect.add_argument("--out", metavar="FILE", help="save the instance as .csv, .json or .xlsx")


def _add_solve(solve: ArgumentParser) -> None:
    _add_shop(solve)
    solve.add_argument("--method", default="auto", metavar="NAME", help="default: auto")
    solve.add_argument("--out", metavar="FILE", help="save the schedule as .csv or .xlsx")
    solve.add_argument(
        "--print", metavar="FILE.html", help="save the chart and a page per machine, to print"
    )
    solve.add_argument(
        "--priorities", action="store_true", help="with --print, add each stage's priorities"
    )
    add = solve.add_argument_group("replanning, from --now on").add_argument
    add("--replan", metavar="FILE", help="an earlier schedule, as --out or --json saved it")
    add(
        "--steadiness",
        type=float,
        metavar="X",
        help="how much a move must gain; 0 plans freely (default: 1)",
    )
    _add_sharing(solve)
    _add_solving(solve)


def _add_generate(generate: ArgumentParser) -> None:
    generate.add_argument("--jobs", type=int, required=True, metavar="N")
    generate.add_argument("--stages", type=int, required=True, metavar="N")
    generate.add_argument("--machines", required=True, metavar="N[,N...]")
    generate.add_argument("--seed", type=int, default=0, metavar="N")
    generate.add_argument(
        "--out", metavar="FILE", help="save as .csv, .json or .xlsx (default: print CSV)"
    )
    _add_times(generate)
    add_constraints(generate)


def _add_many_shops(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="instance files, zips or folders")
    add("--preset", choices=["paper", "taillard"])
    add("--jobs", metavar="N[,N...]", help="with --stages and --machines, the levels of a grid")
    add("--stages", metavar="N[,N...]")
    _add_times(parser)
    _add_reading(parser)
    add_constraints(parser)


def _add_search_for_a_method(parser: ArgumentParser) -> None:
    _add_many_shops(parser)
    add = parser.add_argument
    add("--objective", choices=list(OBJECTIVES), default="makespan", help="default: makespan")
    add("--time-limit", type=float, default=30, metavar="S", help="default: 30")
    add("--iterations", type=int, metavar="N", help="candidates to try, for a repeatable result")
    add("--seed", type=int, default=0, metavar="N")
    add("--results", metavar="FILE.csv", help="save a row per run of the test")
    _add_sharing(parser)


def _add_tune(tune: ArgumentParser) -> None:
    tune.add_argument("method", metavar="METHOD", help='such as "lbh+sa:temperature=0.1..100"')
    _add_search_for_a_method(tune)


def _add_discover(discover: ArgumentParser) -> None:
    _add_search_for_a_method(discover)
    discover.epilog = "--kind dispatch finds a dispatching formula, and --kind sort an order."


def _add_simulate(simulate: ArgumentParser) -> None:
    add = simulate.add_argument
    add("file", metavar="FILE")
    add("more", nargs="*", metavar="FILE", help="further tables of the same shop")
    add("--methods", metavar="a,b", help="default: the usual rules for the objective, and auto")
    add("--variation", type=float, default=0.2, metavar="X", help="of the times (default: 0.2)")
    add("--runs", type=int, default=1000, metavar="N", help="days (default: 1000)")
    add(
        "--follow", choices=["priorities", "plan"], default="priorities", help="default: priorities"
    )
    add("--objective", choices=list(OBJECTIVES), default="makespan", help="default: makespan")
    add("--time-limit", type=float, metavar="S", help="seconds per search (default: 10)")
    add("--iterations", type=int, metavar="N", help="a repeatable budget for each search")
    add("--seed", type=int, default=0, metavar="N")
    add("--results", metavar="FILE.csv", help="save a row per method and day")
    _add_sharing(simulate)
    _add_reading(simulate)
    add_constraints(simulate)


def _add_study(study: ArgumentParser) -> None:
    _add_many_shops(study)
    add = study.add_argument
    add(
        "--count",
        type=int,
        metavar="N",
        help="instances per configuration (default: 30; paper: 500)",
    )
    add("--methods", metavar="a,b", help="default: the paper's six rules")
    add("--seeds", type=int, default=1, metavar="N", help="runs of each method that uses chance")
    add("--bound", choices=["shd", "best"], default="shd", help="to measure against (default: shd)")
    add("--script", metavar="FILE.py", help="save a Python script that repeats the study")
    add("--package", metavar="FILE.zip", help="save the table, figures and LaTeX for a paper")
    add("--control", metavar="NAME", help="test only this method against each other one")
    add(
        "--time-per-operation",
        type=float,
        metavar="S",
        help="each improver and search gets S × jobs × stages seconds",
    )
    add("--best-known", metavar="FILE", help="a table of values to measure against")
    add(
        "--add-results",
        metavar="FILE",
        action="append",
        help="a table of your own program's results; may be repeated",
    )
    add(
        "--column",
        metavar="COLUMN=ROLE",
        action="append",
        default=[],
        help="what a column of those results holds, such as Solver=method",
    )
    add("--results-of", metavar="NAME", help="the method, if that table does not name it")
    add(
        "--deviations",
        action=BooleanOptionalAction,
        help="whether those results are percentages above a reference already",
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    add("--checkpoint", metavar="FOLDER", help="for finished work (default: the data folder)")
    add("--fresh", action="store_true", help="drop this study's saved work, and start anew")
    add("--results", metavar="FILE.csv", help="save a row per run")
    _add_sharing(study)
    _add_solving(study)


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="fsmp", description="Schedule hybrid flow shops.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"fsmp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, about: str) -> ArgumentParser:
        sub = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        sub.set_defaults(run=(module, name))
        return sub

    _add_app(command("app", "serve", "serve the workbench"))
    _add_inspect(command("inspect", "single", "show how a file is read"))
    _add_solve(command("solve", "solving", "schedule the instance in a file"))
    _add_generate(command("generate", "single", "make a random instance"))
    _add_study(command("study", "studies", "compare methods on many instances"))
    _add_simulate(command("simulate", "studies", "run methods on days on which the times vary"))
    _add_tune(command("tune", "studies", "find the best settings for a method"))
    _add_discover(command("discover", "studies", "search for a new formula"))
    _add_publish(command("publish", "sharing", "put a saved report behind a link"))
    return parser
