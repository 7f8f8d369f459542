"""The starts that users write themselves: formulas, job orders and Python functions."""

import inspect
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.common.errors import InputError, did_you_mean, plural, quote
from fsmp.common.lists import split_list, split_outside_brackets, unquoted
from fsmp.generation.dispatching.dispatcher import dispatcher_kernels
from fsmp.jit.stopwatch import warming_up
from fsmp.methods.evaluation import checked_order, checked_orders
from fsmp.methods.formulas.evaluating import JobValues
from fsmp.methods.formulas.parsing import parse
from fsmp.methods.formulas.tree import FUNCTIONS, OF_THE_BOUND, VARIABLES, Formula
from fsmp.methods.registry import Kind, OrderFunction, Ordering, Start, summary_of
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import rising
from fsmp.methods.syntax import Part
from fsmp.model.describe import some_names
from fsmp.model.features import Feature, Support
from fsmp.model.instance import Instance

FORMULA_COUNTS = {"sort": 1, "johnson": 2, "dispatch": 1}
# What a dispatcher cannot promise, because it never looks ahead.
NOT_DISPATCHABLE = frozenset(
    {Feature.WAITING_LIMITS, Feature.FIXED_OPERATIONS, Feature.PERMUTATION}
)


def formulas_of(part: Part, *, needs_values: bool = True) -> list[Formula]:
    """Those in the part's brackets, with their parameters still as names."""
    texts, count = split_outside_brackets(part.argument or "", ","), FORMULA_COUNTS[part.head]
    if len(texts) != count:
        raise InputError(
            f"{part.head} takes {plural(count, 'formula')}, and {quote(part)} has {len(texts)}."
        )
    given = dict(part.settings) if needs_values else None
    return [parse(text, given, is_dispatching=part.head == "dispatch") for text in texts]


def _values(part: Part, formulas: Sequence[Formula]) -> Mapping[str, float]:
    used, values = [name for formula in formulas for name in formula.parameters], {}
    for name, text in part.settings:
        if name in VARIABLES or name in FUNCTIONS:
            raise InputError(
                f"{quote(name)} has a meaning of its own in formulas. Choose another name for the "
                "parameter."
            )
        if name not in used:
            raise InputError(
                f"The formula has no parameter {quote(name)}.{did_you_mean(name, used)}"
            )
        values[name] = math.nan
        with suppress(ValueError):
            values[name] = float(text)
        if not math.isfinite(values[name]):
            raise InputError(f"The parameter {quote(name)} must be a number, not {quote(text)}.")
    return values


def formula_start(part: Part) -> Start:
    written = formulas_of(part)
    values = _values(part, written)
    formulas = [formula.with_values(values) for formula in written]
    names = {name for formula in formulas for name in formula.names}
    is_dispatching, first = part.head == "dispatch", formulas[0]
    summaries = {
        "sort": f"The jobs go by rising {first}.",
        "johnson": f"Johnson's rule on F = {first} and G = {formulas[-1]}: the jobs with F < G go "
        "first, by rising F, and the others follow by falling G.",
        "dispatch": f"At every stage, a free machine takes the waiting job with the least {first}.",
    }
    return Start(
        str(part),
        summaries[part.head],
        Kind.DISPATCHING if is_dispatching else Kind.FORMULA,
        rule=None if is_dispatching else partial(_by_formulas, formulas),
        key=first if is_dispatching else None,
        is_own=True,
        needs_speeds=bool(names & OF_THE_BOUND),
        support=Support(
            frozenset(Feature) - (NOT_DISPATCHABLE if is_dispatching else frozenset()),
            needs=frozenset({Feature.DUE_TIMES} if "due" in names else ()),
        ),
        kernels=dispatcher_kernels if is_dispatching else None,
        operations=partial(_dispatching_steps, first.size) if is_dispatching else None,
    )


def _dispatching_steps(formula_size: int, jobs: int, stages: int) -> int:
    """Most of them are at the first stage, where all jobs wait at once."""
    return jobs * (12 * stages + jobs * formula_size // 4)


def _by_formulas(formulas: Sequence[Formula], batch: Batch) -> Ordering:
    keys, unit = JobValues(batch).keys(formulas)
    if len(keys) == 1:
        return Ordering(rising(keys[0]), facts={"Key": keys[0] / unit})
    f, g = keys
    leads = (f < g) & (g < np.inf)
    orders = np.lexsort((np.where(leads, f, np.where(f + g < np.inf, -g, np.inf)), ~leads))
    return Ordering(orders, facts={"F": f / unit, "G": g / unit})


def order_start(part: Part) -> Start:
    names = [unquoted(name) for name in split_list(part.argument or "")]
    if part.settings or not names:
        raise InputError(f"{quote(part)} should list the jobs and nothing else, as order(C,B,A).")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"The order lists job {quote(name)} {count} times.")

    def listing(jobs: Sequence[str]) -> str:
        return some_names(list(map(quote, jobs)))

    def misfit(shop: Instance) -> str:
        known, listed = set(shop.jobs), set(names)
        for name in names:
            if name not in known:
                return f"the shop has no job {quote(name)}, and its jobs are {listing(shop.jobs)}"
        missing = [job for job in shop.jobs if job not in listed]
        return f"the order leaves out {listing(missing)}" if missing else ""

    def rule(batch: Batch) -> Ordering:
        shops = batch.shops.instances or [batch.shops.instance(0)]
        positions = ({name: job for job, name in enumerate(shop.jobs)} for shop in shops)
        orders = np.array([[position[name] for name in names] for position in positions])
        return Ordering(np.broadcast_to(orders, (batch.size, batch.jobs)).copy())

    summary = f"The jobs go in an order that was given by hand: {some_names(names, 12)}."
    return Start(str(part), summary, Kind.ORDER, rule=rule, is_own=True, misfit=misfit)


def _takes_a_seed(function: OrderFunction) -> bool:
    try:
        return "seed" in inspect.signature(function).parameters
    except (TypeError, ValueError):  # a callable that does not tell
        return False


def function_start(name: str, function: OrderFunction) -> Start:
    """A user's function from an instance to an order."""
    is_seeded = _takes_a_seed(function)

    def failure(shop: Instance, error: Exception) -> InputError:
        where = f" on {quote(shop.name)}" if shop.name else ""
        return InputError(f"The method {quote(name)} failed{where}: {str(error) or repr(error)}")

    def checked(shops: list[Instance], orders: list[Any]) -> Ints:
        with suppress(InputError):
            return checked_orders(shops[0], orders)
        for shop, order in zip(shops, orders, strict=True):
            try:
                checked_order(shop, order)
            except InputError as error:
                raise failure(shop, error) from None
        return np.array(orders, np.int64)

    def rule(batch: Batch, seed: int = 0) -> Ordering:
        call = partial(function, seed=seed) if is_seeded else function
        with warming_up():
            shops = [batch.shops.instance(index) for index in range(batch.size)]
        found = []
        for shop in shops:
            try:
                found.append(copy(call(shop)))  # it may hand out one list again and again
            except Exception as error:
                raise failure(shop, error) from error
            if shop is not shops[-1] and not batch.keep_going(0):
                found += [range(batch.jobs)] * (batch.size - len(found))
                break
        with warming_up():
            return Ordering(checked(shops, found))

    summary = summary_of(function) if inspect.isroutine(function) else ""
    return Start(
        name,
        summary or "A Python function of the author's own.",
        Kind.FUNCTION,
        rule=rule,
        is_own=True,
        seeded=is_seeded,
        function=function,
    )
