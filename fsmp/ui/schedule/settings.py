"""What the plan is searched for, and how."""

from dataclasses import dataclass

import streamlit as st

from fsmp.methods.registry import search_names
from fsmp.methods.titles import full_name
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.ui.common import render
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.instances.constraints_panel import ONE_ORDER, ONE_ORDER_HELP, constrain


@dataclass(frozen=True)
class Settings:
    objective: str
    method: str
    seconds: float
    seed: int


def _objective(shop: Instance) -> str:
    bench = workbench()
    choices, key = objectives.applicable(shop), f"objective-{bench.shop_number}"
    usual = choices.index(bench.planned_for or objectives.usual(shop))
    labels = {name: objectives.label(name, shop).capitalize() for name in choices}
    return str(st.selectbox("Minimise", choices, usual, labels.__getitem__, key=key, **KEEP))


def settings_popover(shop: Instance) -> Settings:
    with st.popover("Settings", icon=":material/tune:"):
        objective = _objective(shop)
        method = st.selectbox(
            "Search method", search_names(), format_func=full_name, key="search-method", **KEEP
        )
        with st.container(horizontal=True):
            seconds = st.number_input(
                "Seconds", 0.1, value=10.0, step=5.0, format="%g", key="seconds", **KEEP
            )
            seed = st.number_input("Seed", 0, 2**31, key="seed", **KEEP)
        key = f"one-order-{workbench().shop_number}"
        if st.toggle(ONE_ORDER, shop.permutation, help=ONE_ORDER_HELP, key=key) != shop.permutation:
            with render.errors():
                constrain(permutation=not shop.permutation)
                st.rerun()
    return Settings(objective, method, seconds, seed)
