"""The commands on one instance: inspect, solve and generate."""

import json
import sys
from argparse import Namespace
from typing import Any

import fsmp
from fsmp.cli.arguments import reading_options, solving_options, time_options
from fsmp.cli.constraint_flags import constrained
from fsmp.cli.output import print_table, printable, status, tell
from fsmp.files import write
from fsmp.files.formats import native
from fsmp.files.mapping import mapping_json, with_kept_options
from fsmp.files.options import Options
from fsmp.files.reading import Reading
from fsmp.model import objectives
from fsmp.model.describe import describe, distance
from fsmp.model.shorthand import machine_counts
from fsmp.model.ticks import show

SHOWN_ROWS = 12


def _source(arguments: Namespace) -> Any:
    return [arguments.file, *arguments.more]


def _tell_reading(reading: Reading) -> None:
    tell([f"Check: {doubt}" for doubt in reading.doubts])
    tell(reading.notes[len(reading.doubts) :])


def inspect(arguments: Namespace) -> None:
    options = reading_options(arguments)
    reading = fsmp.inspect(_source(arguments), **options)
    shop = constrained(reading.require(), arguments)
    if arguments.save_mapping:
        write.save(
            arguments.save_mapping, mapping_json(reading, with_kept_options(Options(**options)))
        )
    if arguments.out:
        fsmp.write(shop, arguments.out)
    if arguments.json:
        remarks = {"notes": reading.notes, "warnings": reading.doubts}
        print(json.dumps({**native.to_dict(shop), "times": shop.times.tolist(), **remarks}))
        return
    _tell_reading(reading)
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
    reading = fsmp.inspect(_source(arguments), **reading_options(arguments))
    shop = constrained(reading.require(), arguments)
    _tell_reading(reading)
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
