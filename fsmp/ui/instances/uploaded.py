"""The files that a visitor has uploaded, and their choices about how to read them."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.files.choosing import interpret
from fsmp.files.mapping import load_mapping, mapping_json, mapping_of, with_kept_options
from fsmp.files.options import Options
from fsmp.files.parts import find_parts
from fsmp.files.reading import NO_MACHINE_COUNTS, Reading
from fsmp.files.sources.containers import File, load
from fsmp.files.tables.detect import Part
from fsmp.model.calendar import Calendar
from fsmp.model.constraints import DEFAULTS
from fsmp.model.editing import by_name, carried_constraints
from fsmp.model.instance import Instance
from fsmp.planning.next_plan import with_what_the_export_lacks
from fsmp.ui.common.state import workbench


@dataclass
class Upload:
    files: list[File]
    parts: list[Part]
    options: Options = field(default_factory=Options)
    reading: Reading = field(default_factory=Reading)
    machines: dict[str, int] = field(default_factory=dict)  # the visitor's own, by stage
    constrained: bool = False  # whether the visitor has entered constraints for it
    round: int = 0
    answered: set[str] = field(default_factory=set)  # questions that the visitor has settled
    is_pointing: bool = False


def current() -> Upload | None:
    """The latest, which may have been refused."""
    return _read(st.session_state.get("upload"))


def _read(upload: Upload | None) -> Upload | None:
    if upload and not upload.parts:  # it comes from saved work, and is read when first needed
        options = with_kept_options(upload.options)
        upload.parts = find_parts(upload.files, options.encoding)
        upload.reading = interpret(upload.parts, options)
    return upload


def close() -> None:
    st.session_state.pop("upload", None)
    workbench().source = None


def open_files(files: list[File]) -> None:
    st.session_state["upload"] = Upload(files, find_parts(load(files)))
    reread()


def read_fresh(files: list[File], earlier: Instance) -> tuple[Upload, Instance]:
    """A later export of the same shop: with the last one's mapping, and all that it lacks."""
    last, options = _read(workbench().source), Options(calendar=earlier.calendar)
    if last and last.reading.tables:
        options = replace(
            options, mapping=mapping_of(last.reading, with_kept_options(last.options))
        )
    parts = find_parts(load(files), with_kept_options(options).encoding)
    reading = interpret(parts, with_kept_options(options))
    shop = reading.require()
    if NO_MACHINE_COUNTS in reading.doubts and shop.stages == earlier.stages:
        shop = shop.replace(
            machines=earlier.machines, machine_names=earlier.machine_names, speeds=earlier.speeds
        )
        reading = replace(
            reading, doubts=tuple(doubt for doubt in reading.doubts if doubt != NO_MACHINE_COUNTS)
        )
    shop = with_what_the_export_lacks(shop.replace(name=earlier.name), earlier)
    machines = dict(last.machines) if last else {}
    return Upload(files, parts, options, reading, machines, constrained=True), shop


def set_calendar(calendar: Calendar | None) -> None:
    reread(calendar=calendar)


def apply_mapping(files: list[File]) -> None:
    mapping = load_mapping(files[0])
    upload = st.session_state["upload"]
    upload.options, upload.machines = Options(calendar=upload.options.calendar), {}
    reread(mapping=mapping)


def saved_mapping(upload: Upload) -> bytes:
    options = with_kept_options(upload.options)
    return mapping_json(
        upload.reading, replace(options, machines=upload.machines or options.machines)
    )


def reread(**changes: Any) -> None:
    """Read again. The loaded instance changes only if that succeeds."""
    upload = current()
    if upload is None:  # a widget of a session that has expired
        return
    upload.options = replace(upload.options, **changes)
    upload.round = st.session_state["upload-round"] = st.session_state.get("upload-round", 0) + 1
    try:
        options = with_kept_options(upload.options)
        if {"encoding", "mapping"} & changes.keys():
            upload.parts = find_parts(upload.files, options.encoding)
        upload.reading = interpret(upload.parts, options)
        if shop := upload.reading.instance:
            assumed = NO_MACHINE_COUNTS in upload.reading.doubts and not upload.machines
            bench, shop = workbench(), _with_the_visitors_entries(shop, upload)
            if bench.source is upload:
                bench.edit(shop, assumed)
            else:
                bench.begin(shop, upload, assumed)
    except InputError as error:
        upload.reading = replace(upload.reading, instance=None, error=str(error))


def _with_the_visitors_entries(shop: Instance, upload: Upload) -> Instance:
    counts = tuple(map(upload.machines.get, shop.stages, shop.machines))
    if counts != shop.machines and shop.machine_ticks is None:
        shop = shop.replace(machines=counts, machine_names=None)
    earlier = workbench().shop
    if not upload.constrained or earlier is None:
        return shop
    jobs, stages = by_name(shop.jobs, earlier.jobs), by_name(shop.stages, earlier.stages)
    return shop.replace(**DEFAULTS | carried_constraints(earlier, jobs, stages))
