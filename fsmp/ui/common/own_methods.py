"""Adding a method of one's own: a formula, or a job order."""

from collections.abc import Callable, Sequence

import streamlit as st

from fsmp.common.errors import InputError, quote
from fsmp.common.lists import split_list, unquoted
from fsmp.methods.formulas.examples import EXAMPLES
from fsmp.methods.formulas.tree import FUNCTIONS, VARIABLES
from fsmp.methods.method import Method, as_typed, methods_of
from fsmp.methods.registry import rule_names, search_names
from fsmp.methods.solve import require_applicable, solve
from fsmp.methods.syntax import written
from fsmp.model.instance import Instance
from fsmp.report.blocks import Folded, Table, note
from fsmp.report.schedule_view import explanation_table
from fsmp.ui.common import render, widgets
from fsmp.ui.common.state import workbench

FORMULA, ORDER = "A formula", "A job order"
MOST_PREVIEWED, PREVIEW_SECONDS, MOST_PICKED = 8, 1.0, 300
Change = Callable[[list[Method]], object]


def formula_help() -> Folded:
    names = {
        name: own.meaning + " (only in dispatch)" * own.is_dynamic
        for name, own in VARIABLES.items()
    }
    names |= {
        "sort(F)": "orders the jobs by rising F",
        "johnson(F,G)": "puts the jobs with F < G first, by rising F, and the rest by falling G",
        "dispatch(F)": "lets each free machine take the waiting job with the least F",
        "p[2]": "the value at stage 2",
        "Functions": (
            f"{', '.join(FUNCTIONS)}; with one argument, the first three, min and max work over "
            "the stages"
        ),
        ":a=2": "after the formula, gives a parameter its value",
        "+neh, +sa": "at the very end, adds a step",
    }
    return Folded(
        "What a formula may use",
        Table("names", {"Write": list(names), "Meaning": list(names.values())}, wordy=True),
    )


def _formula(key: str) -> str:
    def start_from() -> None:
        if example := widgets.value_of(f"{key}-example"):
            widgets.put(f"{key}-formula", EXAMPLES[example])

    st.selectbox(
        "Start from an example", list(EXAMPLES), key=f"{key}-example", on_change=start_from
    )
    text = st.text_input(
        "Formula",
        next(iter(EXAMPLES.values())),
        key=f"{key}-formula",
        help="The job with the least key goes first.",
    )
    render.blocks([formula_help()], f"{key}-help")
    return as_typed(text)


def _order(key: str, shop: Instance) -> str:
    picked: list[str] = []
    if len(shop.jobs) <= MOST_PICKED:
        label, about = (
            "Pick the jobs in their order",
            "Those that you leave out follow as in the file.",
        )
        picked = st.multiselect(label, shop.jobs, key=f"{key}-picked-{hash(shop.jobs)}", help=about)
    example = ", ".join(map(written, shop.jobs[2::-1]))
    typed = st.text_input(
        "Or type all their names", key=f"{key}-typed", placeholder=f"{example}, …"
    )
    names = [unquoted(name) for name in split_list(typed)]
    if len(names) == 1 and names[0] not in shop.jobs:
        names = typed.split()
    names = names or [*picked, *(job for job in shop.jobs if job not in picked)]
    return f"order({','.join(map(written, names))})"


def _preview(method: Method, shop: Instance) -> Table:
    first = method.choices()[0]
    require_applicable(first, shop)
    if first.search and not first.steps:
        raise InputError(f"{quote(first.text)} is a search, and not a method of your own.")
    table = explanation_table(solve(shop, first.first(0), time_limit=PREVIEW_SECONDS))
    return Table(
        "preview", {title: cells[:MOST_PREVIEWED] for title, cells in table.columns.items()}
    )


def _free_label(own: Sequence[Method], wanted: str) -> str:
    labels = (wanted, *(f"{wanted} {number}" for number in range(2, len(own) + 3)))
    return next(label for label in labels if label not in {method.name for method in own})


def _form(
    own: Sequence[Method], shop: Instance, key: str, change: Change, has_orders: bool
) -> None:
    kind = FORMULA
    if has_orders:
        options = {"required": True, "label_visibility": "collapsed", "key": f"{key}-kind"}
        kind = st.segmented_control("Kind", [FORMULA, ORDER], default=FORMULA, **options)  # type: ignore[call-overload]
    text = _formula(key) if kind == FORMULA else _order(key, shop)
    usual = _free_label(own, "my rule" if kind == FORMULA else "my order")
    label = st.text_input("Its name", key=f"{key}-label-{len(own)}", placeholder=usual).strip()
    # Also while the text is wrong, because a click may bring the correction with it.
    is_wanted = st.button("Add this method", key=f"{key}-add", type="primary")
    with render.errors():
        method = Method(text, label or Method(text).label or usual)
        if method.name in (*rule_names(), *search_names()):
            raise InputError(
                f"{quote(method.name)} is the name of a built-in method. Choose another."
            )
        preview = workbench().computed(
            f"{key}-preview", (method.text, shop), lambda: _preview(method, shop)
        )
        if is_wanted:
            change([*(each for each in own if each.name != method.name), *methods_of([method])])
            st.rerun()
        about = (
            f"These are the first jobs of {shop.name or 'the shop'}, in the order that it gives."
        )
        render.blocks([note(about), preview], f"{key}-preview", downloads=False)


def panel(
    own: Sequence[Method], shop: Instance, key: str, change: Change, has_orders: bool = True
) -> None:
    """The user's methods so far, and a form for another. `shop` is the one to preview it on."""
    with st.container(horizontal=True, vertical_alignment="center"):
        form = st.popover(
            "Add your own", icon=":material/add:", key=f"{key}-{len(own)}", on_change="rerun"
        )
        for number, method in enumerate(own):
            with st.container(
                horizontal=True, width="content", gap="xsmall", vertical_alignment="center"
            ):
                render.text(f"★ {method.full_name[:80]}", "note")
                if st.button(
                    "Remove", key=f"{key}-remove-{hash(method)}-{number}", type="tertiary"
                ):
                    change([each for each in own if each is not method])
                    st.rerun()
    if form.open:
        with form, st.container(width=480, gap="xsmall"):
            _form(own, shop, key, change, has_orders)
