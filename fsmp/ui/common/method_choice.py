"""Choosing rules, and what improves them."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from fsmp.methods.metaheuristics.improvers import IMPROVERS, Setting, Variant, settings_of
from fsmp.methods.method import Method, full_name, steps_title
from fsmp.ui.common import widgets
from fsmp.ui.common.state import KEEP


def _option(name: str) -> str:
    return full_name(name) + " (a foreman can follow it)" * Method.recalled(name).is_by_hand


def improver_name(code: str) -> str:
    return f"+{code} · {steps_title(code)}"


def methods(
    label: str, names: Sequence[str], chosen: Sequence[str], key: str, empty: str
) -> tuple[str, ...]:
    return tuple(
        st.multiselect(
            label, names, chosen, format_func=_option, placeholder=empty, key=key, **KEEP
        )
    )


def _control(setting: Setting, key: str) -> Any:
    if setting.choices:
        return st.selectbox(
            setting.label, setting.choices, setting.choices.index(setting.default), key=key
        )
    kind: Any = type(setting.lowest)
    return st.number_input(
        setting.label,
        setting.lowest,
        kind(setting.highest),
        None if setting.default is None else kind(setting.default),
        format="%d" if kind is int else "%g",
        placeholder=setting.blank,
        key=key,
    )


def _variant_form(key: str) -> None:
    improver = st.selectbox("Improver", list(IMPROVERS), format_func=improver_name, key=f"{key}-of")
    settings = settings_of(improver)

    def add() -> None:
        typed = {name: widgets.value_of(f"{key}-{improver}-{name}") for name in settings}
        given = {n: value for n, value in typed.items() if value not in (None, settings[n].default)}
        code = Variant(improver, given).code
        for name in (f"{key}-variants", key):
            st.session_state[name] = list(dict.fromkeys([*st.session_state.get(name, []), code]))

    # A form sends what is typed together with the click, whether Enter was pressed or not.
    with st.form(f"{key}-variant", border=False):
        for name, setting in settings.items():
            _control(setting, f"{key}-{improver}-{name}")
        st.form_submit_button("Add it", on_click=widgets.carry_out, args=(add,))


def improvers(chosen: Sequence[str], key: str) -> tuple[str, ...]:
    """Codes of improvers, among them the variants that the visitor has added."""
    st.session_state.setdefault(key, list(chosen))
    options = [
        *IMPROVERS,
        *chosen,
        *st.session_state.get(f"{key}-variants", []),
        *st.session_state[key],
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        codes = st.multiselect(
            "Also improve each rule's order by",
            list(dict.fromkeys(options)),
            list(chosen),
            format_func=improver_name,
            placeholder="nothing",
            key=key,
            **KEEP,
        )
        with st.popover("Add a variant", icon=":material/add:"):
            _variant_form(key)
    return tuple(codes)


def evaluations(chosen: int | None, key: str) -> int | None:
    about = (
        "The same budget for each improver. Without it, the annealings make 5 moves per job, and "
        "the others try 50 orders per job."
    )
    widgets.first_value(key, chosen)
    return st.number_input(
        "Orders each may try",
        1,
        max(10**8, chosen or 0),
        None,
        1000,
        placeholder="its own default",
        help=about,
        key=key,
        width=230,
        **KEEP,
    )
