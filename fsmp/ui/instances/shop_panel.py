"""The loaded instance: its machine counts and the grid editor."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from fsmp.common.errors import InputError
from fsmp.files.formats import native
from fsmp.files.write import file_name, instance_csv, instance_json, instance_xlsx
from fsmp.model.describe import describe
from fsmp.model.editing import Lineage, by_name, carried_constraints
from fsmp.model.fields import MOST_MACHINES
from fsmp.model.instance import Instance
from fsmp.model.shorthand import items, machine_counts
from fsmp.ui.common import render
from fsmp.ui.common.downloads import download
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import uploaded

MOST_FIELDS = 24
MOST_EDITED_CELLS = 50_000


def _set_machines(counts: Any) -> None:
    bench = workbench()
    assert bench.shop is not None
    try:
        shop = bench.shop.replace(machines=counts, machine_names=None)
    except InputError as error:  # a constraint names a machine that would go
        st.session_state["machines-error"] = str(error)
        return
    if upload := bench.source:
        upload.machines |= dict(zip(shop.stages, shop.machines, strict=True))
    bench.edit(shop)


def _machine_fields(shop: Instance, number: int) -> None:
    if shop.machine_ticks is not None:
        render.text("This shop's machines differ. Change them under “Edit in a grid”.", "note")
        return
    if workbench().machines_assumed:
        render.text(
            "The file gives no machine counts, so each stage has 1 machine. Enter yours here.",
            "warning",
        )
    if len(shop.stages) > MOST_FIELDS:
        typed = st.text_input(
            "Machines per stage", ",".join(map(str, shop.machines)), key=f"machines-{number}"
        )
        if typed != ",".join(map(str, shop.machines)):
            _set_machines(machine_counts(typed))
        return
    # Keyed by the stages, so that a change of count does not rebuild the field being typed in.
    keys = [f"machines-{hash(shop.stages)}-{index}" for index in range(len(shop.stages))]
    render.text("Machines at each stage", "caption")
    with st.container(horizontal=True):
        for index, key in enumerate(keys):
            st.session_state[key] = shop.machines[index]
            with st.container(width=130, gap=None):
                render.text(shop.stages[index][:40], "note")
                st.number_input(
                    f"Machines at stage {index + 1}",
                    1,
                    MOST_MACHINES,
                    key=key,
                    label_visibility="collapsed",
                    on_change=lambda: _set_machines([st.session_state[key] for key in keys]),
                )


def machine_fields(shop: Instance) -> None:
    with render.errors():
        _machine_fields(shop, workbench().shop_number)
    if problem := st.session_state.pop("machines-error", None):
        render.error(problem)


def _blank(cell: Any) -> Any:
    return None if pd.isna(cell) or cell == "" else cell


def _stage_grid(shop: Instance, extras: bool, key: str) -> pd.DataFrame:
    stages = pd.DataFrame(
        {"Stage": shop.stages, "Machines": shop.machines, "was": range(len(shop.stages))}
    )
    stages["Speeds"] = [
        " ".join(f"{s:g}" for s in row) for row in shop.speeds or [()] * len(stages)
    ]
    stages["Machine names"] = [", ".join(row) for row in shop.machine_names or [()] * len(stages)]
    config = {
        "Machines": st.column_config.NumberColumn(min_value=1, step=1, default=1),
        "Speeds": st.column_config.TextColumn(help="One per machine, such as: 1 1.25"),
        "Machine names": st.column_config.TextColumn(help="Separated by commas"),
    }
    shown = ["Stage", "Machines"] + (["Speeds", "Machine names"] if extras else [])
    return st.data_editor(
        stages,
        hide_index=True,
        num_rows="dynamic",
        column_order=shown,
        column_config=config,
        key=key,
    )


def _stage_arguments(
    shop: Instance, stages: pd.DataFrame, times: list[list[Any]]
) -> dict[str, Any]:
    rows = [{name: _blank(cell) for name, cell in row.items()} for row in stages.to_dict("records")]
    counts = [int(row["Machines"] or 1) for row in rows]
    arguments: dict[str, Any] = {
        "stages": [row["Stage"] for row in rows],
        "machines": counts,
        "times": [
            [0 if row["was"] is None else job[int(row["was"])] for row in rows] for job in times
        ],
        "speeds": None,
        "machine_names": None,
    }
    if any(row["Speeds"] for row in rows):
        arguments["speeds"] = [
            items(row["Speeds"] or "") or [1] * n for row, n in zip(rows, counts, strict=True)
        ]
    if any(row["Machine names"] for row in rows):
        known = {", ".join(names): names for names in shop.machine_names or ()}
        arguments["machine_names"] = [
            known.get(text) or [name.strip() for name in text.split(",")]
            if (text := row["Machine names"])
            else None
            for row in rows
        ]
    return arguments


def _lineage(table: pd.DataFrame, names: str) -> Lineage:
    pairs = zip(table[names], table["was"], strict=True)
    return [(str(name), None if pd.isna(was) else int(was)) for name, was in pairs]


def _editor(shop: Instance, number: int) -> None:
    data = native.to_dict(shop)
    by_machine = "machine_times" in data
    matrix = data["machine_times" if by_machine else "times"]
    if len(matrix) * len(matrix[0]) > MOST_EDITED_CELLS:
        render.text(
            "This instance is too large for the grid. Download it, edit it and upload it again.",
            "note",
        )
        return
    has_extras = bool({*native.PER_JOB, "speeds", "machine_names"} & data.keys())
    extras = st.toggle(
        "Release and due times, weights, and machine speeds", has_extras, key=f"extras-{number}"
    )
    titles = native.table_rows(shop)[0][1 : 1 + len(matrix[0])]
    durations = [f"time {index}" for index in range(len(titles))]
    jobs = pd.DataFrame(matrix, columns=durations, dtype=float)
    jobs.insert(0, "job", shop.jobs)
    jobs["was"] = range(len(jobs))
    config: dict[str, Any] = {"job": st.column_config.TextColumn("Job"), "was": None}
    config |= {
        c: st.column_config.NumberColumn(t, min_value=0)
        for c, t in zip(durations, titles, strict=True)
    }
    for name in native.PER_JOB:  # as text, which takes numbers and dates
        jobs[name] = [
            "" if value is None else str(value).removesuffix(".0")
            for value in data.get(name, [None] * len(jobs))
        ]
        config[name] = st.column_config.TextColumn(name.capitalize()) if extras else None
    with st.form(f"editor-{number}", border=False):
        stages = None if by_machine else _stage_grid(shop, extras, f"stages-{number}")
        edited = st.data_editor(
            jobs, hide_index=True, num_rows="dynamic", column_config=config, key=f"jobs-{number}"
        )
        st.caption("A time of 0 skips the stage. A new stage gets its column once you apply.")
        if not st.form_submit_button("Apply the edits"):
            return
    times = edited[durations].fillna(0).to_numpy().tolist()
    changes = {"machine_times": times} if stages is None else _stage_arguments(shop, stages, times)
    changes |= {name: [_blank(cell) for cell in edited[name]] for name in native.PER_JOB}
    kept = by_name(shop.stages, shop.stages) if stages is None else _lineage(stages, "Stage")
    changes |= carried_constraints(shop, _lineage(edited, "job"), kept)
    workbench().edit(shop.replace(jobs=[_blank(name) for name in edited["job"]], **changes))
    uploaded.close()  # reading the file again would undo the edits
    st.rerun()


def summary() -> None:
    bench = workbench()
    shop = bench.shop
    if shop is None:
        return
    with st.container(border=True):
        render.text(f"{shop.name or 'Your shop'}: {describe(shop)}", "heading")
        machine_fields(shop)
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Compare methods", type="primary", icon=":material/compare_arrows:"):
                st.switch_page(page_path("compare"))
            if st.button("Schedule this shop", icon=":material/view_timeline:"):
                st.switch_page(page_path("schedule"))
            for label, write, suffix in (
                ("CSV", instance_csv, ".csv"),
                ("JSON", instance_json, ".json"),
                ("Workbook", instance_xlsx, ".xlsx"),
            ):
                download(
                    label,
                    partial(write, shop),
                    file_name(shop.name, suffix),
                    f"instance{suffix}",
                    quiet=True,
                )


def editor() -> None:
    bench = workbench()
    if bench.shop is None:
        return
    with st.expander("Edit in a grid"), render.errors():
        _editor(bench.shop, bench.shop_number)
