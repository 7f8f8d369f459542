"""Undoing a change to the shop."""

import streamlit as st

from fsmp.ui.common import render, widgets
from fsmp.ui.common.state import shop_work
from fsmp.work.shop import ShopWork


def buttons(work: ShopWork) -> None:
    """With what the latest step was."""
    if not (work.can_undo or work.can_redo):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, is_possible, command in (
            ("Undo", work.can_undo, lambda: shop_work().undone()),
            ("Redo", work.can_redo, lambda: shop_work().redone()),
        ):
            st.button(
                label,
                icon=f":material/{label.lower()}:",
                type="tertiary",
                disabled=not is_possible,
                on_click=widgets.carry_out,
                args=(command,),
            )
        if work.step.label:
            render.text(f"The latest step: {work.step.label}", "note")
