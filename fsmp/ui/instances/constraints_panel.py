"""Entering a real plant's constraints. None of it shows until the visitor opens it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from fsmp.common.arrays import Floats
from fsmp.model.constraints.crews import TASKS
from fsmp.model.instance import Instance
from fsmp.ui.common import render
from fsmp.ui.common.state import KEEP, shop_work, update, workbench
from fsmp.ui.instances import constraint_tables as tables

MOST_CELLS = 50_000
MOST_MACHINES = 2_000
ONE_ORDER = "One order at all stages"
ONE_ORDER_HELP = "No job overtakes another, as on a conveyor and in most textbooks."


def constrain(**changes: Any) -> None:
    with st.spinner("Checking that the fixed work can be kept…"):
        update(shop_work().with_constraints(**changes))


def _applied(changes: Callable[[], dict[str, Any]], label: str = "Apply") -> None:
    """The form's button. After an error, the form still holds what was typed."""
    problem = st.empty()  # above the button, which may be the last thing on the screen
    if st.form_submit_button(label):
        with problem.container(), render.errors():
            constrain(**changes())
            st.rerun()


def _number(title: str, **options: Any) -> Any:
    return st.column_config.NumberColumn(title, min_value=0, **options)


def _matrix(
    corner: str, rows: Sequence[str], columns: Sequence[str], values: Floats, key: str
) -> Floats:
    config = {str(number): _number(title) for number, title in enumerate(columns)}
    config["name"] = st.column_config.TextColumn(corner, disabled=True, pinned=True)
    table = tables.numbered_table(rows, values)
    edited = st.data_editor(table, hide_index=True, column_config=config, placeholder="", key=key)
    found: Floats = edited.drop(columns="name").to_numpy(float)
    return found


def _too_large(what: str) -> None:
    render.text(f"{what} Put them in a file, and upload that.", "note")


def _between_stages(shop: Instance, key: str) -> None:
    config = {
        "Stage": st.column_config.TextColumn(disabled=True),
        "Set-up time": _number("Set-up time", help="Before each operation, whatever came before."),
        "Transport time": _number("Transport time", help="From the previous machine to here."),
        "Longest wait": _number("Longest wait", help="Since the previous stage. 0 is no waiting."),
        tables.BUFFER: _number(
            tables.BUFFER, step=1, help="With 0, a job blocks its last machine."
        ),
    }
    with st.form(key, border=False):
        edited = st.data_editor(
            tables.stage_table(shop),
            hide_index=True,
            column_config=config,
            placeholder="",
            key=f"{key}-table",
        )
        st.caption("Transport, waits and buffers are in front of the stage. A blank is no limit.")
        varying = [
            title.lower()
            for name, title in tables.PER_OPERATION.items()
            if tables.varies_by_job(tables.operation_values(shop, name)).any()
        ]
        if varying:
            st.caption(f"Where the {' or '.join(varying)} differs by job, a blank here keeps it.")
        with st.container(horizontal=True, gap="large"):
            permutation = st.toggle(ONE_ORDER, shop.permutation, help=ONE_ORDER_HELP)
            ahead = st.toggle("Set-ups may run before the job arrives", shop.setup_ahead)
        _applied(
            lambda: (
                tables.stage_arguments(shop, edited)
                | {"permutation": permutation, "setup_ahead": ahead}
            )
        )


def _by_job(shop: Instance, key: str) -> None:
    if shop.ticks.size > MOST_CELLS:
        _too_large("These are too many operations for a table.")
        return
    name = st.segmented_control(
        "For each job and stage",
        list(tables.PER_OPERATION),
        default="setup_times",
        required=True,
        format_func=tables.PER_OPERATION.__getitem__,
        key="by-job",
        **KEEP,
    )
    own = _machines_with_own_setups(shop, key) if name == "setup_times" else {}
    given, blank = tables.own_setups(shop), np.full(len(shop.jobs), np.nan)
    columns = [tables.operation_values(shop, name), *(given.get(at, blank) for at in own.values())]
    with st.form(f"{key}-{name}", border=False):
        table_key = f"{key}-{name}-{list(own.values())}-table" if own else f"{key}-{name}-table"
        values = _matrix(
            "Job", shop.jobs, [*shop.stages, *own], np.column_stack(columns), table_key
        )
        of_stages, of_machines = np.hsplit(values, [len(shop.stages)])
        if name == "setup_times":
            typed = dict(zip(own.values(), of_machines.T, strict=True))
            _applied(lambda: tables.setup_arguments(shop, of_stages, typed))
        else:
            _applied(lambda: {name: of_stages})


def _machines_with_own_setups(shop: Instance, key: str) -> dict[str, tables.Machine]:
    machines, given = _machines(shop), tables.own_setups(shop)
    usual = [name for name, at in machines.items() if at in given]
    chosen = st.multiselect("Machines with set-ups of their own", machines, usual, key=f"{key}-own")
    return {name: machines[name] for name in chosen}


def _machines(shop: Instance) -> dict[str, tables.Machine]:
    return tables.single_machines(shop) if sum(shop.machines) <= MOST_MACHINES else {}


def _changeovers(shop: Instance, key: str) -> None:
    left, right = st.columns([1, 2], gap="large")
    with left, st.form(f"{key}-families", border=False):
        st.caption("1. Jobs of one family share their changeovers.")
        labels = [str(label) for label in shop.family or [""] * len(shop.jobs)]
        table = pd.DataFrame({"Job": shop.jobs, "Family": labels})
        edited = st.data_editor(table, hide_index=True, disabled=["Job"], key=f"{key}-labels")
        _applied(
            lambda: tables.family_arguments(shop, edited["Family"].tolist()), "Apply the families"
        )
    with right:
        families = tables.families_of(shop)
        if len(families) ** 2 > MOST_CELLS:
            _too_large(f"{len(families):,} families are too many for a table of changeovers.")
            return
        st.caption("2. The time from the family in the row to that in the column.")
        places = list(dict.fromkeys([*shop.stages, *_machines(shop)]))
        place = st.selectbox("Stage or machine", places, key="changeover-stage", width=280, **KEEP)
        key = f"{key}-{places.index(place)}"
        with st.form(key, border=False):
            values = tables.changeover_values(shop, place)
            values = _matrix(
                "From", [*families, tables.FIRST_JOB], families, values, f"{key}-table"
            )
            chosen = shop.stages if st.checkbox("Use at every stage") else [place]
            _applied(
                lambda: tables.changeover_arguments(shop, chosen, values), "Apply the changeovers"
            )


def _typed_rows(table: pd.DataFrame, config: dict[str, Any], key: str) -> pd.DataFrame:
    edited: pd.DataFrame = st.data_editor(
        table,
        hide_index=True,
        num_rows="dynamic",
        column_config=config,
        placeholder="",
        key=f"{key}-table",
    )
    return edited


def _shared_machines(shop: Instance, key: str) -> None:
    choice = st.column_config.SelectboxColumn(options=[*shop.stages, *_machines(shop)])
    with st.form(key, border=False):
        edited = _typed_rows(tables.sharing_table(shop), dict.fromkeys(tables.SHARING, choice), key)
        st.caption("For jobs that come back to a machine: the later stage, then the earlier one.")
        _applied(lambda: {"shared_machines": dict(map(tuple, tables.filled_rows(edited)))})


def _crews(shop: Instance, key: str) -> None:
    config = {
        "People": st.column_config.NumberColumn(min_value=1, step=1, default=1),
        "Stages": st.column_config.MultiselectColumn(options=shop.stages),
        "Needed for": st.column_config.SelectboxColumn(options=list(TASKS), default="setups"),
    }
    with st.form(key, border=False):
        edited = _typed_rows(tables.crew_table(shop), config, key)
        st.caption("One of the people is needed throughout each task. No stages means all.")
        _applied(lambda: {"crews": tables.filled_rows(edited)})


def _transfer_lots(shop: Instance, key: str) -> None:
    counts = np.c_[[float(shop.network.lots_of(job)) for job in range(len(shop.jobs))]]
    with st.form(key, border=False):
        common = st.number_input("For all jobs", 1, value=None, placeholder="as below", width=280)
        typed = _matrix("Job", shop.jobs, ["Lots"], counts, f"{key}-table")[:, 0]
        st.caption("A job moves on in so many equal lots, so that its operations overlap.")
        _applied(lambda: {"transfer_lots": common or typed.tolist()})


def _rows(shop: Instance, name: str, columns: Sequence[str], key: str) -> Callable[[], Any]:
    """Draws the table, and returns what reads it."""
    choices = tables.machine_choices(shop, whole_stages=name != "fixed")
    config = {
        "Machine": st.column_config.SelectboxColumn(options=list(choices)),
        "Job": st.column_config.SelectboxColumn(options=shop.jobs),
    }
    edited = _typed_rows(tables.row_table(getattr(shop, name), choices, columns), config, key)
    moments = [column for column in columns if column in ("From", "To", "Start")]
    return lambda: tables.table_rows(edited, choices, moments)


def _moments_hint(shop: Instance) -> str:
    if shop.calendar is None:
        return "Times count from 0. With a calendar, they can be dates."
    return (
        f"Write dates like {shop.calendar.start:%Y-%m-%d %H:%M}, or working {shop.calendar.unit}."
    )


def _downtime(shop: Instance, key: str) -> None:
    with st.form(key, border=False):
        rows = _rows(shop, "downtime", ("Machine", "From", "To"), key)
        st.caption(f"Work and set-ups pause, and resume afterwards. {_moments_hint(shop)}")
        _applied(lambda: {"downtime": rows()})


def _own_hours(shop: Instance, key: str) -> None:
    if shop.calendar is None:
        render.text("First give the shop a calendar, under “Calendar: dates and shifts”.", "note")
        return
    with st.form(key, border=False):
        rows = _rows(shop, "machine_shifts", ("Machine", "Shifts"), key)
        st.caption("For machines that work fewer hours than the shop, such as Mon-Fri 06:00-14:00.")
        _applied(lambda: {"machine_shifts": rows()})


def _fixed_work(shop: Instance, key: str) -> None:
    with st.form(key, border=False):
        now = st.text_input(
            "Now", tables.moment_text(shop.now), help="Only fixed work starts before it.", width=280
        )
        rows = _rows(shop, "fixed", ("Job", "Machine", "Start"), key)
        st.caption(f"No method moves these operations. {_moments_hint(shop)}")
        _applied(lambda: {"fixed": rows(), "now": tables.typed_moments([now])[0] or None})


def show() -> None:
    work = workbench().shop
    if work is None:
        return
    opened = st.expander(
        "Changeovers, buffers, downtime and other constraints", key="constraints", on_change="rerun"
    )
    if not opened.open:
        return
    parts = {"Between stages": _between_stages, "By job": _by_job, "Changeovers": _changeovers}
    if sum(work.shop.machines) <= MOST_MACHINES:
        parts |= {"Downtime": _downtime, "Machines' hours": _own_hours, "Fixed work": _fixed_work}
    parts |= {"Shared machines": _shared_machines, "Crews": _crews, "Transfer lots": _transfer_lots}
    with opened:
        st.caption("Type in the tables, or click a cell and paste from a spreadsheet.")
        tabs = st.tabs(list(parts), key="constraint-tab", on_change="rerun")
        for number, (tab, draw) in enumerate(zip(tabs, parts.values(), strict=True)):
            if tab.open:
                with tab, render.errors():
                    draw(work.shop, f"constraints-{number}-{work.subject}")
