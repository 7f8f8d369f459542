"""The loaded instance: its machine counts and the grid editor."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from fsmp.files.formats import native
from fsmp.files.write import file_name, instance_csv, instance_json, instance_xlsx
from fsmp.model.describe import describe
from fsmp.model.editing import Lineage, by_name, carried_constraints
from fsmp.model.fields import MOST_MACHINES
from fsmp.model.instance import Instance
from fsmp.model.shorthand import items, machine_counts
from fsmp.ui.common import render, widgets
from fsmp.ui.common.downloads import download
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import shop_work, update, workbench
from fsmp.ui.instances import undoing
from fsmp.work.shop import ShopWork

MOST_FIELDS = 24
MOST_EDITED_CELLS = 50_000


def _machine_fields(work: ShopWork) -> None:
    shop = work.shop
    if len(shop.stages) > MOST_FIELDS:
        widgets.bound(
            st.text_input,
            "Machines per stage",
            key="machines",
            value=",".join(map(str, shop.machines)),
            command=lambda typed: shop_work().with_machines(machine_counts(typed)),
        )
        return

    def with_count(stage: int, count: int) -> ShopWork:
        counts = shop_work().shop.machines
        return shop_work().with_machines([*counts[:stage], count, *counts[stage + 1 :]])

    render.text("Machines at each stage", "caption")
    with st.container(horizontal=True):
        for stage, name in enumerate(shop.stages):
            with st.container(width=130, gap=None):
                render.text(name[:40], "note")
                widgets.bound(
                    st.number_input,
                    f"Machines at stage {stage + 1}",
                    1,
                    MOST_MACHINES,
                    key=f"machines-{hash(shop.stages)}-{stage}",
                    label_visibility="collapsed",
                    value=shop.machines[stage],
                    command=partial(with_count, stage),
                )


def machine_fields(work: ShopWork) -> None:
    if work.shop.machine_ticks is not None:
        render.text("This shop's machines differ. Change them under “Edit in a grid”.", "note")
        return
    with st.container():  # always there, so that the fields keep their place and the focus
        if work.step.machines_assumed:
            render.text(
                "The file gives no machine counts, so each stage has 1 machine. Enter yours here.",
                "warning",
            )
    _machine_fields(work)


def _grid(table: pd.DataFrame, titles: list[str], **options: Any) -> pd.DataFrame:
    """Keyed by what it shows, so that its edits outlast changes to the rest of the shop."""
    key = f"grid-{table.columns[0]}-{hash((*titles, table.to_csv()))}"
    edited: pd.DataFrame = st.data_editor(
        table, hide_index=True, num_rows="dynamic", key=key, **options
    )
    return edited


def _blank(cell: Any) -> Any:
    return None if pd.isna(cell) or cell == "" else cell


def _stage_grid(shop: Instance, extras: bool) -> pd.DataFrame:
    stages = pd.DataFrame({"Stage": shop.stages, "was": range(len(shop.stages))})
    shown = ["Stage"]
    if shop.machine_ticks is not None:  # equal machines are counted in the fields above
        stages["Machines"] = shop.machines
        shown.append("Machines")
    stages["Speeds"] = [
        " ".join(f"{s:g}" for s in row) for row in shop.speeds or [()] * len(stages)
    ]
    stages["Machine names"] = [", ".join(row) for row in shop.machine_names or [()] * len(stages)]
    config = {
        "Machines": st.column_config.NumberColumn(min_value=1, step=1, default=1),
        "Speeds": st.column_config.TextColumn(help="One per machine, such as: 1 1.25"),
        "Machine names": st.column_config.TextColumn(help="Separated by commas"),
    }
    shown += ["Speeds", "Machine names"] if extras else []
    return _grid(stages, [], column_order=shown, column_config=config)


def _machine_count(shop: Instance, row: dict[Any, Any]) -> int:
    if "Machines" in row:
        return int(row["Machines"] or 1)
    if row["Speeds"]:
        return len(items(row["Speeds"]))
    return 1 if row["was"] is None else shop.machines[int(row["was"])]


def _stage_arguments(
    shop: Instance, stages: pd.DataFrame, times: list[list[Any]]
) -> dict[str, Any]:
    rows = [{name: _blank(cell) for name, cell in row.items()} for row in stages.to_dict("records")]
    counts = [_machine_count(shop, row) for row in rows]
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


def _editor(shop: Instance, piece: str) -> None:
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
        "Release and due times, weights, and machine speeds",
        has_extras,
        key=f"extras-{piece}-{has_extras}",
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
    with st.form(f"editor-{piece}", border=False):
        stages = None if by_machine else _stage_grid(shop, extras)
        edited = _grid(jobs, list(map(str, titles)), column_config=config)
        st.caption(
            "A time of 0 skips the stage. A new stage gets its column and its number of machines "
            "once you apply."
        )
        if not st.form_submit_button("Apply the edits"):
            return
    times = edited[durations].fillna(0).to_numpy().tolist()
    changes = {"machine_times": times} if stages is None else _stage_arguments(shop, stages, times)
    changes |= {name: [_blank(cell) for cell in edited[name]] for name in native.PER_JOB}
    kept = by_name(shop.stages, shop.stages) if stages is None else _lineage(stages, "Stage")
    changes |= carried_constraints(shop, _lineage(edited, "job"), kept)
    changes["jobs"] = [_blank(name) for name in edited["job"]]
    update(shop_work().with_edits(shop.replace(**changes)))
    st.rerun()


def summary() -> None:
    if (work := workbench().shop) is None:
        return
    shop = work.shop
    with st.container(border=True):
        render.text(f"{shop.name or 'Your shop'}: {describe(shop)}", "heading")
        machine_fields(work)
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
        undoing.buttons(work)


def editor() -> None:
    if work := workbench().shop:
        with st.expander("Edit in a grid"), render.errors():
            _editor(work.shop, work.piece)
