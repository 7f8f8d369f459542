"""The solve command."""

import json
from argparse import Namespace

import fsmp
from fsmp.cli import sharing
from fsmp.cli.flag_values import solving_options
from fsmp.cli.output import print_table, printable, status, tell
from fsmp.cli.single import read_shop
from fsmp.common.errors import InputError, quote
from fsmp.files import write
from fsmp.model import objectives
from fsmp.model.describe import distance
from fsmp.model.ticks import show


def solve(arguments: Namespace) -> None:
    _require_outputs(arguments)
    shop = read_shop(arguments)
    status("Starting; a first run compiles what it needs.")
    result = _replan(shop, arguments) if arguments.replan else _solve(shop, arguments)
    status("")
    tell(result.notes)
    if result.compile_seconds > 2:
        tell([f"Compiling took {result.compile_seconds:.0f} s, outside the time limit."])
    if arguments.out:
        fsmp.write(result.schedule, arguments.out)
    if not arguments.json:
        _print(result, with_table=not arguments.out)
    wants_report = arguments.html or sharing.publishes(arguments) or arguments.print
    report_id = None
    try:
        report_id = _write_reports(result, arguments) if wants_report else None
    finally:  # a server that fails must not take the result with it
        if arguments.json:
            printed = _as_json(result) | ({"report": report_id} if report_id else {})
            print(json.dumps(printed, default=lambda moment: moment.isoformat()))


def _require_outputs(arguments: Namespace) -> None:
    if arguments.out:
        write.writer_for(fsmp.Schedule, arguments.out)
    for path in filter(None, (arguments.out, arguments.html, arguments.print)):
        write.require_folder(path)
    sharing.require_destination(arguments)


def _solve(shop: fsmp.Instance, arguments: Namespace) -> fsmp.Result:
    if arguments.steadiness is not None:
        raise InputError("--steadiness goes with --replan.")
    return fsmp.solve(
        shop,
        arguments.method,
        threads=arguments.threads,
        progress=lambda p: status(
            f"{p.seconds:.1f} s: {show(p.value)}, bound {show(p.lower_bound)}. Ctrl-C keeps this."
        ),
        **solving_options(arguments),
    )


def _replan(shop: fsmp.Instance, arguments: Namespace) -> fsmp.Result:
    if arguments.method != "auto":
        raise InputError(f"--replan has its own search, and cannot use {quote(arguments.method)}.")
    options = {
        name: getattr(arguments, name) for name in ("time_limit", "iterations", "seed", "threads")
    }
    if "objective_given" in arguments:
        options["objective"] = arguments.objective
    steadiness = 1.0 if arguments.steadiness is None else arguments.steadiness
    return fsmp.replan(arguments.replan, shop, steadiness=steadiness, **options)


def _print(result: fsmp.Result, with_table: bool) -> None:
    gap = distance(result.value, result.lower_bound, result.optimal)
    goal = objectives.label(result.objective, result.schedule.instance)
    print(
        f"{result.method}: {goal} {show(result.value)}, lower bound {show(result.lower_bound)}, "
        f"{gap}"
    )
    if result.lower_bound:
        tell([f"The bound comes from {result.bound_from}."])
    if isinstance(result, fsmp.Replan):
        print(printable(str(result.changes)))
    if with_table:
        columns = result.schedule.columns()
        print_table([columns, *zip(*columns.values(), strict=True)])


def _write_reports(result: fsmp.Result, arguments: Namespace) -> str | None:
    # These load the charts and statistics, which a plain run need not wait for.
    from fsmp.ranking.ranking import PlanReport
    from fsmp.report.document import MOST_TITLE, Report
    from fsmp.report.shop_floor import printable_html

    shop = result.schedule.instance
    if arguments.print:
        write.save(arguments.print, printable_html(result.schedule, arguments.priorities))
    title = arguments.title or f"A plan for {shop.name or 'a shop'}"[:MOST_TITLE]
    ranking = PlanReport(shop, result.objective, (result,))
    return sharing.share(Report("schedule", ranking, title), arguments)


def _rows(columns: dict[str, list[object]]) -> list[dict[str, object]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _as_json(result: fsmp.Result) -> dict[str, object]:
    names = (
        "method objective value makespan lower_bound bound_from optimal seed seconds "
        "compile_seconds notes"
    )
    found = {
        **{name: getattr(result, name) for name in names.split()},
        "shd_bound": fsmp.shd_bound(result.schedule.instance).value,
        "phases": [run._asdict() for run in result.phase_runs],
        "objectives": result.schedule.values(),
        "operations": _rows(result.schedule.columns()),
    }
    if isinstance(result, fsmp.Replan):
        found |= {
            "moved": _rows(result.changes.columns()),
            "became_late": result.changes.became_late,
        }
    return found
