"""Choosing the shops, and editing the rule."""

import re
from functools import partial
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.files.read import inspect_all, require_all
from fsmp.files.sources.containers import File
from fsmp.methods.formulas.examples import EXAMPLES
from fsmp.model.objectives import OBJECTIVES
from fsmp.tuning.shops import ShopSupply
from fsmp.ui.common import render, uploads, widgets
from fsmp.ui.common.own_methods import formula_help
from fsmp.ui.common.pages import end_page
from fsmp.ui.common.state import design_work, update, workbench
from fsmp.work.design import FIRST_FORMULA, DesignWork, Shops, supply_of

SLIDER_STEPS = 40
_SHOPS = {
    "paper": "The paper's",
    "like": "Like mine",
    "files": "My files",
    "taillard": "Taillard's",
}
# Without its value, a parameter gets a slider.
_EXAMPLES = {title: re.sub(r":a=[\d.]+", "", text) for title, text in EXAMPLES.items()} | {
    "Johnson's rule on weighted sums": FIRST_FORMULA,
    "The paper's annealing": "lbh+sa:temperature=0.01..1000:cooling=0.5..1:move=swap|insert",
}


def _with_shops(kind: Any) -> DesignWork:
    shop = workbench().shop
    if kind == "like" and shop is None:
        raise InputError("No shop of yours is loaded. Open one on Compare first.")
    return design_work().with_shops(Shops(kind, (shop.shop,) if shop and kind == "like" else ()))


def _use_files(files: list[File]) -> None:
    shops, doubts = require_all(inspect_all(files))
    workbench().drafts["design doubts"] = doubts[:5]
    update(design_work().with_shops(Shops("files", tuple(shops))))


def shops(work: DesignWork) -> ShopSupply:
    with st.container(horizontal=True):
        widgets.bound(
            st.segmented_control,
            "Shops",
            list(_SHOPS),
            format_func=_SHOPS.__getitem__,
            required=True,
            key="design-shops",
            value=work.shops.kind,
            command=_with_shops,
        )
        widgets.bound(
            st.selectbox,
            "Minimise",
            list(OBJECTIVES),
            format_func=lambda name: OBJECTIVES[name].title.capitalize(),
            key="design-objective",
            width=230,
            value=work.objective,
            command=lambda name: design_work().with_objective(name),
        )
    if work.shops.kind == "files":
        label = "Instance files or a zip. Half of them are kept back for the test."
        if uploads.receive(label, "design-files", _use_files, several=True):
            st.rerun()
        if not work.shops.instances:
            end_page()
        for doubt in workbench().drafts.get("design doubts", ()):
            render.text(doubt, "warning")
    key = (work.shops, work.objective)
    supply = workbench().computed("supply", key, partial(supply_of, *key))
    for remark in supply.notes:
        render.text(remark, "warning")
    return supply


def formula(work: DesignWork) -> None:
    widgets.bound(
        st.selectbox,
        "Start from an example",
        list(_EXAMPLES),
        None,
        placeholder="Choose one",
        key="design-example",
        value=next((title for title, text in _EXAMPLES.items() if text == work.text), None),
        command=lambda title: design_work().with_text(_EXAMPLES[title], {}) if title else None,
    )
    widgets.bound(
        st.text_input,
        "Formula",
        help="A new name gets a slider from 0 to 4. For another range, add :a=-1..1 at the end.",
        key="design-formula",
        value=work.text,
        command=lambda text: design_work().with_text(text),
    )
    render.blocks([formula_help()], "design-help")


def sliders(work: DesignWork) -> None:
    for name, setting in work.settings.items():
        value = work.chosen_values[name]
        values = {setting.value_at(step / SLIDER_STEPS) for step in range(SLIDER_STEPS + 1)}
        widget: Any = st.selectbox if setting.choices else st.select_slider
        widgets.bound(
            widget,
            name.replace("_", r"\_"),
            setting.choices or sorted({*values, value}, key=float),
            key=f"design-value-{name}-{hash(setting)}",
            value=value,
            command=partial(lambda own, new: design_work().with_value(own, new), name),
        )
