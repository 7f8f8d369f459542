"""Formulas, against a plain evaluation of their text by Python for one job at a time."""

import math
import pickle
import statistics
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fsmp
from fsmp.methods.formulas.evaluating import JobValues
from fsmp.methods.formulas.parsing import parse
from fsmp.methods.rules.batch import Batch
from tests.oracles import random_shop

SHOP = fsmp.Instance(
    [[4.5, 7, 2], [3, 1.25, 6], [5, 5, 5.1], [2, 8, 3]],
    machines=[1, 2, 1],
    jobs=list("ABCD"),
    due=[20, 14.5, 30, 9],
    release=[0, 1.5, 0, 2],
    weight=[1, 2, 0.5, 3],
)
SINGLE = st.sampled_from(
    [
        "due",
        "release",
        "weight",
        "n",
        "m",
        "b",
        "total",
        "before",
        "after",
        "2",
        "0.5",
        "p[1]",
        "p[b]",
        "p[m]",
    ]
)
PER_STAGE = st.sampled_from(["p", "s", "machines", "load"])


def longer(texts):
    pairs = st.tuples(texts, st.sampled_from("+-*/"), texts).map("({0[0]} {0[1]} {0[2]})".format)
    return st.one_of(
        pairs,
        st.tuples(st.sampled_from(["min", "max"]), texts, texts).map(
            "{0[0]}({0[1]}, {0[2]})".format
        ),
        st.tuples(st.sampled_from(["sum", "mean", "std", "min", "max"]), PER_STAGE, texts).map(
            "{0[0]}({0[1]} * {0[2]} + s)".format
        ),
        st.tuples(texts, texts).map("where(p[2] < 6, {0[0]}, {0[1]})".format),
        *(texts.map(form.format) for form in ("-{}", "abs({})", "sqrt(abs({}))", "({})**2")),
        texts.map("log(1 + abs({}))".format),
    )


FORMULAS = st.recursive(SINGLE, longer, max_leaves=6)


def plain_value(text, shop, job, **more):
    p = shop.times[job]
    b = max(1, int(np.argmax(fsmp.shd_bound(shop).per_stage)))

    class FromOne(np.ndarray):
        def __getitem__(self, stage):
            return np.asarray(self)[stage - 1]

    def least_or_most(choose):
        return lambda *parts: choose(np.asarray(parts[0]) if len(parts) == 1 else parts)

    names = {
        "p": p.view(FromOne),
        "s": np.arange(1, len(p) + 1),
        "n": len(shop.jobs),
        "m": len(p),
        "machines": np.array(shop.machines),
        "load": shop.times.sum(axis=0) / shop.machines,
        "due": shop.due[job],
        "release": shop.release[job],
        "weight": shop.weight[job],
        "b": b,
        "total": sum(p),
        "before": sum(p[: b - 1]),
        "after": sum(p[b:]),
        "sqrt": math.sqrt,
        "log": math.log,
        "exp": math.exp,
        "min": least_or_most(min),
        "max": least_or_most(max),
        "sum": lambda values: sum(values.tolist()),
        "mean": lambda values: statistics.fmean(values.tolist()),
        "std": lambda values: statistics.pstdev(values.tolist()),
        "where": lambda condition, one, other: one if condition else other,
    }
    with np.errstate(all="raise"):
        return eval(text, names | more)


@given(FORMULAS)
def test_each_key_is_what_python_makes_of_the_text(text):
    with suppress(ZeroDivisionError, FloatingPointError):
        expected = [plain_value(text, SHOP, job) for job in range(4)]
        values = JobValues(Batch.of(SHOP, "makespan", lambda work: True))
        (keys,), unit = values.keys([parse(text, (), is_dispatching=False)])
        if max(map(abs, expected)) < 1e12:  # or a difference that should be 0 was divided by
            assert (keys / unit)[0] == pytest.approx(expected, rel=1e-6, abs=1e-6)


@given(FORMULAS)
def test_a_formulas_text_reads_back(text):
    formula = parse(text, (), is_dispatching=False)
    assert parse(str(formula), (), is_dispatching=False) == formula


PIECES = [*"ps1e.+-*/()[]<=,:|'\" _α^\n\0", "sum", "if", "due", "**", "0x", "1j"]


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_is_read_or_refused(text):
    with suppress(fsmp.InputError):
        assert fsmp.solve(SHOP, f"sort({text})").makespan > 0


@pytest.mark.parametrize(
    ("rule", "formula"),
    [
        ("spt", "sort(p[1])"),
        ("palmer", "sort(-sum((2*s-m-1)*p))"),
        ("ra", "johnson(sum((m-s+1)*p), sum(s*p))"),
        ("neh", "sort(-total)+neh"),
        ("edd", "sort(due)"),
        ("slack", "sort(due-total)"),
        ("lpt-total", "sort(rank(-total))"),
    ],
)
def test_a_rule_and_its_formula_agree_also_on_ties_between_decimals(rule, formula):
    for seed in range(12):
        shop = random_shop(seed, 12, 3, extras=True, high=4)
        shop = shop.replace(times=shop.times / 10)
        assert fsmp.solve(shop, formula).order == fsmp.solve(shop, rule).order
    runs = fsmp.run_study([fsmp.Recipe(9, 3, 2, due_tightness=0.3)], [rule, formula]).to_frame()
    assert runs["makespan"][::2].tolist() == runs["makespan"][1::2].tolist()


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("sort(2*totl)", r'character 3 \("totl"\).*Did you mean total\?'),
        ("sort(alpha*total)", ":alpha=0.5"),
        ("sort(a*total):a=x", '"a" must be a number, not "x"'),
        ("sort(a*total):a=1:b=2", '"b" has a meaning of its own'),
        ("sort(total):alpha=1", 'no parameter "alpha"'),
        ("sort(summ(p))", "Did you mean sum"),
        ("sort(p)", "a value for each stage"),
        ("sort(mean(total))", "over the stages"),
        ("sort(p[0])", "counted from 1"),
        ("sort(p[4])", "stage 4, and the shop has 3 stages"),
        ("sort(total^2)", r"character 6.*x\*\*2"),
        ("sort(2total)", "operator is missing"),
        ("sort(now)", "only known in dispatch"),
        ("sort(total", "must be closed"),
        ("sort(total +)", "cannot be read"),
        ("johnson(total)", "takes 2 formulas"),
        ("sort(__import__(total))", "not a function"),
        ("sort(total.real)", "not part of a formula"),
        (f"sort({'-' * 60}total)", "50 levels deep"),
        (f"sort({'(' * 400}1{')' * 400})", "cannot be read|levels deep"),
        (f"sort({'1' * 1001})", "1,000 characters"),
        ("sort(1/(p[1]-5))", 'no number for job "C"'),
        ("dispatch(log(time-2))", 'no number for job "D" at stage "Stage 1"'),
    ],
)
def test_an_error_names_the_place_and_the_cause(method, message):
    with pytest.raises(fsmp.InputError, match=message):
        fsmp.solve(SHOP, method)


def test_parameters_may_have_any_name_and_reach_a_cluster_as_text():
    method = fsmp.Method("sort(lambda*p[1] − α×p[2]):lambda=1e+0:α=0")
    assert fsmp.solve(SHOP, pickle.loads(pickle.dumps(method))).order == (3, 1, 0, 2)


def test_a_job_without_a_due_time_goes_last_and_has_no_key():
    result = fsmp.solve(SHOP.replace(due=[None, 5, 3, 4]), "sort(-due/weight)")
    assert result.order == (2, 1, 3, 0) and result.explanation.columns["Key"][::3] == [-6, None]
    with pytest.raises(fsmp.InputError, match="needs due times"):
        fsmp.solve(SHOP.replace(due=None), "sort(due)")
