"""What a program can rely on, as plain data.

`PYTHONPATH=RELEASE python tests/promises/surface.py > tests/data/vN/surface.json` records it from
a checkout of the latest release. The file of a release never changes afterwards.
"""

import inspect
import json
import warnings
from argparse import _SubParsersAction

import fsmp
from fsmp.cli.commands import build_parser

RULES = "lbh palmer cds cds-olb spt lpt spt-total lpt-total gupta ra neh edd slack"
IMPROVED = "cds+sa spt+sa lbh+ig cds+tabu lpt+ga spt+aco palmer+pso lbh2 ho-chang"
TUNED = (
    "lpt+sa-tuned spt+ig-tuned spt+tabu-tuned lpt+ga-tuned spt+aco-tuned lpt+pso-tuned "
    "lpt+sa:temperature=3:move=adjacent lpt+ga:spread=3:population=5"
)
OBJECTIVES = ("makespan", "flow-time", "tardiness", "tardy-jobs")


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def objects():
    """One of each kind that the public functions take or return."""
    shop = fsmp.generate(6, 3, 2, due_tightness=0.5)
    result = fsmp.solve(shop, "cds")
    study = fsmp.run_study([fsmp.Recipe(j, 3, 2) for j in (6, 9)], "lbh,cds,spt", count=8)
    comparison = fsmp.compare(study)
    replanned = fsmp.replan(result, now=5, iterations=1)
    return {
        "Replan": replanned,
        "Changes": replanned.changes,
        "Instance": shop,
        "Calendar": fsmp.Calendar("2027-03-01"),
        "Recipe": fsmp.Recipe(6, 3, 2),
        "Annealing": fsmp.Annealing(),
        "Result": result,
        "Schedule": result.schedule,
        "Explanation": result.explanation,
        "Progress": fsmp.solve(shop, "ig", iterations=1).history[0],
        "ShdBound": fsmp.shd_bound(shop),
        "Reading": fsmp.inspect(b"job,A,B\nx,1,2\ny,3,4"),
        "Study": study,
        "Comparison": comparison,
        "Friedman": comparison.friedman,
        "LinearModel": comparison.linear_model,
    }


def members(thing):
    """Each public attribute, with the parameters of those that are methods."""
    names = [name for name in dir(thing) if not name.startswith("_")]
    return {
        name: parameters(getattr(thing, name))
        if inspect.isfunction(inspect.getattr_static(thing, name))
        else None
        for name in names
    }


def columns(things):
    comparison = things["Comparison"]
    tables = {
        "schedule": things["Schedule"].to_frame(),
        "study": things["Study"].to_frame(),
        "summary": comparison.summary,
        "pairs": comparison.pairs,
        "classic_pairs": comparison.classic_pairs,
        "terms": comparison.linear_model.terms,
    }
    return {name: list(table) for name, table in tables.items()}


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, _SubParsersAction))
    return {
        f"{command} {flag}": [action.nargs, action.default, list(action.choices or ())]
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def shops():
    plain = fsmp.generate(40, 5, [2, 3, 1, 9, 2], seed=1)
    due = fsmp.generate(12, 3, 2, seed=2, low=0, high=9, due_tightness=0.6)
    yield "plain", plain
    yield "line", fsmp.generate(15, 4, 1, seed=3, correlation="job", bottleneck=2)
    yield "due", due.replace(release=[0, 7, 3] * 4, weight=[1, 2.5, 4] * 4)
    yield "speeds", due.replace(speeds=[[1, 1.5], [0.8, 1], [1, 1]])
    yield "decimals", plain.replace(times=plain.times / 8)
    families = fsmp.generate(12, 3, 2, seed=4, families=3, changeover_high=9)
    yield "changeovers", families.replace(transport=2, downtime=[("Stage 2", 1, 20, 45)])
    yield "limits", families.replace(buffers=1, max_wait=30)


def seeded_results():
    found = {}
    for name, shop in shops():
        for objective in OBJECTIVES if shop.due else OBJECTIVES[:2]:
            for method in [*RULES.split(), *IMPROVED.split(), *TUNED.split()]:
                try:
                    result = fsmp.solve(shop, method, objective=objective, seed=7)
                except fsmp.InputError:
                    continue
                machines = "".join(str(m + 1) for m in result.schedule.machine[:, -1])
                order = " ".join(map(str, result.order))
                found[f"{name} {objective} {method}"] = f"{result.value}; {order}; {machines}"
    large = fsmp.generate(150, 9, 3, high=99)
    for method in ["neh", *IMPROVED.split()]:  # which one iteration cuts short
        result = fsmp.solve(large, method, iterations=1, seed=7)
        found[f"cut short {method}"] = f"{result.value}; {result.order[::9]}; {result.trace[-1:]}"
    frame = fsmp.run_study("paper", "lbh,cds,neh,palmer+sa", count=3, seed=5).to_frame()
    totals = frame.groupby("method")["makespan"].sum()
    return found | {f"study {method}": str(total) for method, total in totals.items()}


def surface():
    with warnings.catch_warnings(action="ignore"):
        things = objects()
    public = {name: getattr(fsmp, name) for name in fsmp.__all__}
    return {
        "names": {
            name: None if name in ("InputError", "ReadingWarning") else parameters(thing)
            for name, thing in public.items()
        },
        "members": {kind: members(thing) for kind, thing in things.items()},
        "columns": columns(things),
        "flags": flags(),
        "methods": fsmp.method_names(),
        "results": seeded_results(),
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
