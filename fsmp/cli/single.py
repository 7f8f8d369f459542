"""The commands on one instance: inspect and generate."""

import json
import sys
from argparse import Namespace
from typing import Any

import fsmp
from fsmp.cli.constraint_flags import constrained
from fsmp.cli.flag_values import as_flags, reading_options, time_options
from fsmp.cli.output import print_table, printable, tell
from fsmp.common.errors import InputError
from fsmp.files import write
from fsmp.files.formats import native
from fsmp.files.mapping import mapping_json, with_kept_options
from fsmp.files.options import Options
from fsmp.files.reading import MOST_QUESTIONS, Reading
from fsmp.model.describe import describe
from fsmp.model.instance import Instance
from fsmp.model.shorthand import machine_counts
from fsmp.model.ticks import show

SHOWN_ROWS = 12


def _source(arguments: Namespace) -> Any:
    return [arguments.file, *arguments.more]


def _choices(reading: Reading) -> list[str]:
    """For each question, the answer that was taken and those that give another shop."""
    lines = []
    for question in reading.questions[:MOST_QUESTIONS]:
        others = {each.description: each.require() for each in reading.other_answers(question)}
        if not others:
            continue
        taken = {question.answers[0].text: reading.instance} if reading.instance else {}
        lines.append(question.wording)
        for answer in question.answers:
            if shop := (taken | others).get(answer.text):
                remark = " (taken)" if answer.text in taken else ""
                lines.append(
                    f"  {as_flags(answer.options)}: {answer.text}{remark}. {describe(shop)}"
                )
    return lines


def _tell_reading(reading: Reading) -> None:
    tell([f"Check: {doubt}" for doubt in reading.doubts])
    tell(_choices(reading))
    tell(reading.notes[len(reading.doubts) :])


def _shop_of(reading: Reading, arguments: Namespace) -> Instance:
    if reading.error:
        raise InputError("\n".join([reading.error, *_choices(reading)]))
    return constrained(reading.require(), arguments)


def read_shop(arguments: Namespace) -> Instance:
    reading = fsmp.inspect(_source(arguments), **reading_options(arguments))
    shop = _shop_of(reading, arguments)
    _tell_reading(reading)
    return shop


def _changed(options: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value != given.get(name)}


def inspect(arguments: Namespace) -> None:
    options = reading_options(arguments)
    reading = fsmp.inspect(_source(arguments), **options)
    shop = _shop_of(reading, arguments)
    if arguments.save_mapping:
        write.save(
            arguments.save_mapping, mapping_json(reading, with_kept_options(Options(**options)))
        )
    if arguments.out:
        fsmp.write(shop, arguments.out)
    if arguments.json:
        remarks = {"notes": reading.notes, "warnings": reading.doubts, "sure": reading.sure}
        remarks["alternatives"] = [
            {"description": each.description, "options": _changed(each.options, options)}
            for each in reading.alternatives
        ]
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
