"""What the plan is searched for, and how."""

from typing import Any

import streamlit as st

from fsmp.methods.method import full_name
from fsmp.methods.registry import search_names
from fsmp.model import objectives
from fsmp.ui.common import widgets
from fsmp.ui.common.state import shop_work
from fsmp.ui.instances.constraints_panel import ONE_ORDER, ONE_ORDER_HELP
from fsmp.work.shop import ShopWork


def objective_choice(work: ShopWork, **options: Any) -> None:
    labels = {name: objectives.label(name, work.shop) for name in objectives.applicable(work.shop)}
    widgets.bound(
        st.selectbox,
        "Minimise",
        list(labels),
        format_func=lambda name: labels[name].capitalize(),
        key="objective",
        value=work.objective,
        command=lambda name: shop_work().with_objective(name),
        **options,
    )


def settings_popover(work: ShopWork) -> None:
    def setting(widget: Any, label: str, name: str, *arguments: Any, **options: Any) -> None:
        widgets.bound(
            widget,
            label,
            *arguments,
            key=f"search-{name}",
            value=getattr(work.search_settings, name),
            command=lambda value: shop_work().with_search_settings(**{name: value}),
            **options,
        )

    with st.popover("Settings", icon=":material/tune:"):
        objective_choice(work)
        setting(st.selectbox, "Search method", "method", search_names(), format_func=full_name)
        with st.container(horizontal=True):
            setting(st.number_input, "Seconds", "seconds", 0.1, step=5.0, format="%g")
            setting(st.number_input, "Seed", "seed", 0, 2**31)
        widgets.bound(
            st.toggle,
            ONE_ORDER,
            help=ONE_ORDER_HELP,
            key="one-order",
            value=work.shop.permutation,
            command=lambda holds: shop_work().with_constraints(permutation=holds),
        )
