"""The ways to an instance: upload, paste, a sample, or the generator."""

from functools import partial
from typing import Any

import streamlit as st

from fsmp.files.sources.containers import File
from fsmp.files.write import instance_csv, instance_xlsx
from fsmp.model.constraints.crews import MOST_PEOPLE
from fsmp.model.constraints.transfer_lots import MOST_LOTS
from fsmp.model.fields import MOST_JOBS, MOST_STAGES
from fsmp.model.generator import CORRELATIONS, MOST_TIME, Recipe, generate
from fsmp.model.instance import Instance
from fsmp.model.samples import samples, template
from fsmp.model.shorthand import machine_counts
from fsmp.ui.common import render, uploads, widgets
from fsmp.ui.common.downloads import download
from fsmp.ui.common.state import KEEP, update
from fsmp.ui.instances import uploaded
from fsmp.ui.instances.constraints_panel import ONE_ORDER, ONE_ORDER_HELP
from fsmp.work.shop import ShopWork


def use(shop: Instance) -> None:
    """Load an instance that comes from no file."""
    update(ShopWork.of(shop))


CREWS = {"setups": "Setter", "work": "Operator"}


def _upload() -> None:
    uploads.receive(
        "A table of jobs and times, or a plant's export of orders, routings and machines",
        "instance-files",
        uploaded.open_files,
        several=True,
        help=(
            "CSV, text, xlsx, xls, ods, JSON, zip, research formats, .fjs, or LEKIN's .job "
            "with its .mch."
        ),
    )
    with st.container(horizontal=True):
        for label, write, name in (
            ("Template", instance_csv, "template.csv"),
            ("Template for a whole plant", instance_xlsx, "plant.xlsx"),
        ):
            download(label, partial(write, template()), name, name.replace(".", "-"), quiet=True)


def _paste() -> None:
    cells = st.text_area(
        "Cells copied from a spreadsheet, with their headings", height=150, key="pasted", **KEEP
    )
    if st.button("Read the cells"):
        files = [File("Pasted cells", cells.encode(errors="replace"))]
        uploads.require_within_cap(files)
        uploaded.open_files(files)


def sample_buttons() -> None:
    every = samples()
    columns = [column for _ in range(0, len(every), 3) for column in st.columns(3)]
    for sample, column in zip(every, columns, strict=False):
        with column:
            st.button(sample.instance.name, on_click=use, args=(sample.instance,), width="stretch")
            st.caption(sample.about)


def time_settings(key: str, like: Recipe | None = None) -> dict[str, Any]:
    """The generator's options beyond size. They start as those of `like`."""
    first = like or Recipe(1, 1, 1)
    widgets.first_value(f"{key}-bottleneck", first.bottleneck)
    widgets.first_value(f"{key}-due", first.due_tightness)
    with st.container(horizontal=True):
        low = st.number_input("Shortest time", 0, MOST_TIME, first.low, key=f"{key}-low", **KEEP)
        high = st.number_input("Longest time", 1, MOST_TIME, first.high, key=f"{key}-high", **KEEP)
        correlation = st.selectbox(
            "Times correlated by",
            CORRELATIONS,
            CORRELATIONS.index(first.correlation),
            key=f"{key}-correlation",
            **KEEP,
        )
        bottleneck = st.number_input(
            "Bottleneck stage",
            1,
            MOST_STAGES,
            None,
            placeholder="none",
            key=f"{key}-bottleneck",
            **KEEP,
        )
        tightness = st.number_input(
            "Due-time tightness",
            0.0,
            1.0,
            None,
            0.1,
            placeholder="no due times",
            key=f"{key}-due",
            **KEEP,
        )
    return {
        "low": low,
        "high": high,
        "correlation": correlation,
        "bottleneck": bottleneck,
        "due_tightness": tightness,
    }


def _as_in_the_form(recipe: Recipe) -> dict[str, Any]:
    """Its constraints by the names of the form's fields, as far as the form can express them."""
    numbers = {n: own for n, own in recipe.constraints.items() if isinstance(own, int | float)}
    for _, size, _, task in recipe.crews or ():
        numbers[task] = size
    for pair in list(dict(recipe.shared_machines or ()).items())[:1]:
        numbers["later"], numbers["earlier"] = (int(stage.split()[-1]) for stage in pair)
    return numbers


def constraint_settings(
    key: str, like: Recipe | None = None, *, random: bool = True
) -> dict[str, Any]:
    """A recipe's constraints that were asked for; without `random`, those that files take too."""
    first = _as_in_the_form(like) if like else {}
    found: dict[str, Any] = {}

    def number(
        label: str, name: str, lowest: Any = 0, highest: Any = MOST_TIME, empty: str = "none"
    ) -> Any:
        own = f"{key}-{name}"
        widgets.first_value(own, min(type(lowest)(first[name]), highest) if name in first else None)
        return st.number_input(label, lowest, highest, None, placeholder=empty, key=own, **KEEP)

    with st.expander("Constraints of real plants"):
        holds = bool(first.get("permutation"))
        if st.toggle(ONE_ORDER, holds, help=ONE_ORDER_HELP, key=f"{key}-one-order", **KEEP):
            found["permutation"] = True
        with st.container(horizontal=True):
            found["buffers"] = number("Buffer places", "buffers", empty="no limit")
            found["max_wait"] = number("Longest wait", "max_wait", empty="no limit")
            found["transport"] = number("Transport time", "transport")
            found["transfer_lots"] = number("Transfer lots", "transfer_lots", 1, MOST_LOTS)
        with st.container(horizontal=True):
            sizes = {
                task: number(f"{name}s for all stages", task, 1, MOST_PEOPLE, "enough")
                for task, name in CREWS.items()
            }
            crews = [(CREWS[task], size, None, task) for task, size in sizes.items() if size]
            found["crews"] = crews or None
            if random:
                later = number("A stage that runs on…", "later", 2, MOST_STAGES)
                earlier = number("…this stage's machines", "earlier", 1, MOST_STAGES, "the first's")
                found["shared_machines"] = later and {f"Stage {later}": f"Stage {earlier or 1}"}
        if random:
            with st.container(horizontal=True):
                found["setup_high"] = number("Longest set-up", "setup_high")
                found["changeover_high"] = number("Longest changeover", "changeover_high")
                found["families"] = number("Families", "families", 1, MOST_JOBS, "one per job")
                found["downtime_share"] = number("Share of downtime", "downtime_share", 0.0, 0.9)
    return {name: value for name, value in found.items() if value is not None}


def _generate() -> None:
    with st.container(horizontal=True):
        jobs = st.number_input("Jobs", 1, MOST_JOBS, 25, key="generate-jobs", **KEEP)
        stages = st.number_input("Stages", 1, MOST_STAGES, 5, key="generate-stages", **KEEP)
        machines = st.text_input(
            "Machines per stage",
            "2",
            help="One count, or one per stage: 2,3,2",
            key="generate-machines",
            **KEEP,
        )
        seed = st.number_input("Seed", 0, 2**31, 0, key="generate-seed", **KEEP)
    options = time_settings("generate") | constraint_settings("generate")
    if st.button("Generate"):
        use(generate(jobs, stages, machine_counts(machines), seed=seed, **options))


def choose() -> None:
    ways = {"Upload": _upload, "Paste": _paste, "Samples": sample_buttons, "Generate": _generate}
    for tab, draw in zip(
        st.tabs(list(ways), key="source-tab", on_change="rerun"), ways.values(), strict=True
    ):
        if tab.open:
            with tab, render.errors():
                draw()
