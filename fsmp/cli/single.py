"""The commands on one instance: inspect and generate."""

import json
import sys
from argparse import Namespace
from typing import Any

import fsmp
from fsmp.cli.constraint_flags import constrained
from fsmp.cli.options import reading_options, time_options
from fsmp.cli.output import print_table, printable, tell
from fsmp.files import write
from fsmp.files.formats import native
from fsmp.files.mapping import mapping_json, with_kept_options
from fsmp.files.options import Options
from fsmp.files.reading import Reading
from fsmp.model.describe import describe
from fsmp.model.instance import Instance
from fsmp.model.shorthand import machine_counts
from fsmp.model.ticks import show

SHOWN_ROWS = 12


def _source(arguments: Namespace) -> Any:
    return [arguments.file, *arguments.more]


def _tell_reading(reading: Reading) -> None:
    tell([f"Check: {doubt}" for doubt in reading.doubts])
    tell(reading.notes[len(reading.doubts) :])


def read_shop(arguments: Namespace) -> Instance:
    reading = fsmp.inspect(_source(arguments), **reading_options(arguments))
    shop = constrained(reading.require(), arguments)
    _tell_reading(reading)
    return shop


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
