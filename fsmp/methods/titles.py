"""Methods' names for people."""

from fsmp.common.errors import InputError
from fsmp.methods.metaheuristics.improvers import variant_of
from fsmp.methods.registry import Method, find

_OTHERS = {
    "replan": Method("replan", "A plan from now on that stays close to an earlier one."),
    "your plan": Method("your plan", "The plan on the board."),
}


def _known(name: str) -> Method:
    try:
        return _OTHERS.get(name) or find(name)
    except InputError:
        return Method(name, "A method of the author's own.")


def title_of(name: str) -> str:
    return _known(name).title


def explanation_of(name: str) -> str:
    return _known(name).summary


def full_name(name: str) -> str:
    return f"{name} · {title}" if (title := title_of(name)) else name


def improver_title(code: str) -> str:
    """Of what follows the + in a name, which in other people's results may be anything."""
    try:
        return variant_of(code).title
    except InputError:
        return code


def improver_name(code: str) -> str:
    return f"+{code} · {improver_title(code)}"
