"""The commands on one instance: inspect, solve and generate."""

import json
import sys
from argparse import Namespace

import fsmp
from fsmp.cli.arguments import reading_options, solving_options, time_options
from fsmp.cli.constraint_flags import constrained
from fsmp.cli.output import print_table, printable, status, tell
from fsmp.files import write
from fsmp.files.formats import native
from fsmp.model import objectives
from fsmp.model.describe import describe, distance
from fsmp.model.shorthand import machine_counts
from fsmp.model.ticks import show

SHOWN_ROWS = 12


def inspect(arguments: Namespace) -> None:
    reading = fsmp.inspect(arguments.file, **reading_options(arguments))
    shop = constrained(reading.require(), arguments)
    if arguments.json:
        data = {**native.to_dict(shop), "times": shop.times.tolist(), "notes": reading.notes}
        print(json.dumps(data))
        return
    tell(reading.notes)
    print(
        printable(f"{shop.name}: {describe(shop)}; SHD bound {show(fsmp.shd_bound(shop).value, 2)}")
    )
    rows = native.table_rows(shop)
    print_table(rows[:SHOWN_ROWS])
    if len(rows) > SHOWN_ROWS:
        print(f"…and {len(rows) - SHOWN_ROWS:,} more jobs")


def solve(arguments: Namespace) -> None:
    if arguments.out:
        write.writer_for(fsmp.Schedule, arguments.out)
        write.require_folder(arguments.out)
    reading = fsmp.inspect(arguments.file, **reading_options(arguments))
    shop = constrained(reading.require(), arguments)
    tell(reading.notes)
    status("Starting; the first run compiles for up to half a minute.")
    result = fsmp.solve(
        shop,
        arguments.method,
        threads=arguments.threads,
        progress=lambda p: status(
            f"{p.seconds:.1f} s: {show(p.value)}, bound {show(p.lower_bound)}. Ctrl-C keeps this."
        ),
        **solving_options(arguments),
    )
    status("")
    tell(result.notes)
    if result.compile_seconds > 2:
        tell([f"Compiling took {result.compile_seconds:.0f} s, outside the time limit."])
    if arguments.out:
        fsmp.write(result.schedule, arguments.out)
    if arguments.json:
        print(json.dumps(_as_json(result), default=lambda moment: moment.isoformat()))
        return
    gap = distance(result.value, result.lower_bound, result.optimal)
    goal = objectives.label(result.objective, shop)
    print(
        f"{result.method}: {goal} {show(result.value)}, lower bound "
        f"{show(result.lower_bound)}, {gap}"
    )
    if not arguments.out:
        columns = result.schedule.columns()
        print_table([columns, *zip(*columns.values(), strict=True)])


def _as_json(result: fsmp.Result) -> dict[str, object]:
    names = (
        "method",
        "objective",
        "value",
        "makespan",
        "lower_bound",
        "optimal",
        "seed",
        "seconds",
    )
    columns = result.schedule.columns()
    return {
        **{name: getattr(result, name) for name in (*names, "compile_seconds", "notes")},
        "shd_bound": fsmp.shd_bound(result.schedule.instance).value,
        "objectives": result.schedule.values(),
        "operations": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }


def generate(arguments: Namespace) -> None:
    machines = machine_counts(arguments.machines)
    shop = fsmp.generate(
        arguments.jobs, arguments.stages, machines, seed=arguments.seed, **time_options(arguments)
    )
    shop = constrained(shop, arguments)
    if arguments.out:
        fsmp.write(shop, arguments.out)
    else:
        sys.stdout.buffer.write(write.instance_csv(shop))
