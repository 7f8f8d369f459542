"""Choosing rules, and what improves them."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from fsmp.methods.metaheuristics.annealing import MOVES, Annealing
from fsmp.methods.metaheuristics.improvers import IMPROVERS
from fsmp.methods.names import full_name, improver_name
from fsmp.ui.common.state import KEEP


def methods(
    label: str, names: Sequence[str], chosen: Sequence[str], key: str, empty: str
) -> tuple[str, ...]:
    return tuple(
        st.multiselect(
            label, names, chosen, format_func=full_name, placeholder=empty, key=key, **KEEP
        )
    )


def improvers(chosen: Sequence[str], key: str) -> tuple[str, ...]:
    label = "Also improve each rule's order by"
    return tuple(
        st.multiselect(
            label,
            list(IMPROVERS),
            chosen,
            format_func=improver_name,
            placeholder="nothing",
            key=key,
            **KEEP,
        )
    )


def evaluations(key: str) -> int | None:
    about = (
        "The same budget for each improver. Without it, annealing runs as in the paper, and the "
        "others try 50 orders per job."
    )
    return st.number_input(
        "Orders each may try",
        1,
        10**8,
        None,
        1000,
        placeholder="its own default",
        help=about,
        key=key,
        width=230,
        **KEEP,
    )


def annealing_settings(key: str) -> Annealing:
    with st.container(horizontal=True):
        settings: dict[str, Any] = {
            "temperature": st.number_input(
                "Start temperature", 0.001, 1e9, 1000.0, 100.0, key=f"{key}-temperature", **KEEP
            ),
            "cooling": st.number_input(
                "Cooling factor", 0.01, 1.0, 0.9, key=f"{key}-cooling", **KEEP
            ),
            "moves_per_level": st.number_input(
                "Moves per temperature", 1, 100_000, 5, key=f"{key}-moves_per_level", **KEEP
            ),
            "levels": st.number_input(
                "Temperatures",
                1,
                100_000,
                None,
                placeholder="one per job",
                key=f"{key}-levels",
                **KEEP,
            ),
            "move": st.selectbox("Move", MOVES, key=f"{key}-move", **KEEP),
        }
    return Annealing(**settings)
