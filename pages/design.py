from collections.abc import Callable, Iterable
from functools import partial

import streamlit as st

from fsmp.report import design_view
from fsmp.report.blocks import Block, Section
from fsmp.ui import shell
from fsmp.ui.common import render
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import design_work, update, workbench
from fsmp.ui.design import attempts, editor, searching
from fsmp.ui.study import running
from fsmp.work.design import LABEL, DesignWork

shell.enter(__file__)

if workbench().design is None:
    update(DesignWork())
bar = st.container(horizontal=True, vertical_alignment="center")
bar.title("Design", anchor=False, width="content")
with bar, st.container(width="stretch"):
    render.text("Make a better rule: edit a formula, and see at once how it does.", "note")
work = design_work()
supply = editor.shops(work)

found = None
rule, result = st.columns([2, 3], gap="large")
with rule:
    editor.formula(work)
    with render.errors():
        editor.sliders(work)
        with result:
            if found := attempts.latest(work, supply):
                render.blocks(design_view.attempt_blocks(*found), "attempt")
about = "Runs a study on fresh shops, with your rule as the method that it is about."
if bar.button("Test it", type="primary", icon=":material/science:", disabled=not found, help=about):
    with result, render.errors():
        running.begin(work.test_request(supply), LABEL)
        update(design_work().tested())
        st.switch_page(page_path("study"))


def about_the_rule(title: str, blocks: Callable[..., Iterable[Block]]) -> Section:
    """The tab stays while there is no result, or the visitor would lose their place."""
    if found is None:
        return Section(title)
    return Section(title, partial(blocks, *found, design_view.best_known_rule(found[1])))


sections = [
    about_the_rule("Where it wins and loses", design_view.where_it_wins),
    about_the_rule("Its worst shop", design_view.worst_shop_blocks),
    *map(Section, ("Tune or discover", "Earlier attempts")),
]
controls: render.Controls = {
    "Tune or discover": partial(searching.show, supply),
    "Earlier attempts": attempts.earlier,
}
render.tabs(sections, "design", controls)
