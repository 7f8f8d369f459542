"""Orders, which pick and multiply products' routings, and other tables about the jobs."""

from collections import Counter
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, plural, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names, listing, slips
from fsmp.files.options import FIELD_NAMES
from fsmp.files.plant.classify import joined_key
from fsmp.files.plant.references import job_labels
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.values import Builder
from fsmp.model.fields import check_size


def join_orders(side: Side, draft: Draft) -> None:
    through = _find_keys(side, draft)
    for role in ("quantity", *FIELD_NAMES):
        side.offer(role, side.hinted([role], Kind.NUMBER, Kind.DATE))
    for role in ("family", "product"):
        side.offer(role, side.hinted([role]))
    picks = through is None and _picks_routings(side, draft)
    builder = side.builder(draft)
    if picks:
        rows = _pick_routings(side, builder, draft)
    else:
        rows = _row_of_each_job(side, builder, draft, through)
    _take_values(side, builder, draft, rows)
    builder.finish()


def _find_keys(side: Side, draft: Draft) -> str | None:
    """Give out "job" and "product". Where no column names the jobs, say which label one names."""
    if "job" in side.roles and "product" in side.roles:
        return None
    keys = side.naming(Names(draft.jobs), "job", "product", "id")
    if keys and "product" not in side.roles:
        _take_key(side, keys[0])
    elif "product" in side.roles:
        side.offer("job", side.hinted(["job"]))
    elif "job" not in side.roles:
        for column in joined_key(side, draft):
            side.roles[column] = "job"
    if not {"job", "product"} & set(side.roles):
        for title, labels in job_labels(draft).items():
            if found := side.naming(Names(list(map(str, labels))), "product", "family", "id"):
                side.offer("job", found)
                return title
    side.require("job", "product")
    return None


def _take_key(side: Side, key: int) -> None:
    """It names the rows of the times: the orders themselves, or else their products."""
    others = [column for column in side.hinted(["job"]) if column != key]
    repeats = side.proposal.count(key) < side.body.height
    if not ("job" in side.roles or repeats or (others and side.hints[key] != "job")):
        side.offer("job", [key])
        return
    side.offer("product", [key])
    names = side.open(Kind.TEXT) + side.hinted(["id"])
    side.offer("job", others or [c for c in names if side.proposal.count(c) == side.body.height])


def _picks_routings(side: Side, draft: Draft) -> bool:
    jobs = Names(draft.jobs)
    if "job" not in side.roles:
        return True
    by_product, by_job = (jobs.share_of(side.texts(role)) for role in ("product", "job"))
    demand = draft.keyed_by_product and "quantity" in side.roles and draft.quantity is None
    return by_product > by_job or demand


def _order_names(side: Side, builder: Builder, products: list[str]) -> list[str]:
    """An order with several lines is a job for each."""
    names = builder.names("job", "order", fill=True) if "job" in side.roles else products
    uses = Counter(names)
    if "job" in side.roles:
        names = [
            f"{name} {product}" if uses[name] > 1 and name != product else name
            for name, product in zip(names, products, strict=True)
        ]
    uses, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} #{seen[name]}" if uses[name] > 1 else name)
    return numbered


def _pick_routings(side: Side, builder: Builder, draft: Draft) -> list[int | None]:
    """The orders become the jobs, each with its product's routing."""
    own = builder.names("job", "order", fill=True) if "job" in side.roles else side.texts("product")
    products = [product or job for product, job in zip(side.texts("product"), own, strict=True)]
    names = _order_names(side, builder, products)
    routings = side.match(Names(draft.jobs), products, "routing")
    rows = [row for row, routing in enumerate(routings) if routing is not None]
    picked = [routing for routing in routings if routing is not None]
    _remark_on_the_unpicked(side, draft, products, picked)
    check_size(len(rows), draft.times.shape[1])
    jobs, before = [names[row] for row in rows], draft.jobs
    if [before[routing] for routing in picked] != jobs:
        draft.labels["product"] = before
        side.table.remarks.note(
            f"The jobs are its {plural(len(rows), 'order')}, each with its product's routing."
        )
    draft.take_jobs(picked)
    draft.arguments["jobs"], draft.keyed_by_product = jobs, False
    return list(rows)


def _remark_on_the_unpicked(
    side: Side, draft: Draft, products: list[str], picked: list[int]
) -> None:
    if not picked:
        raise InputError(
            f"{side.body.source}: no order has a routing, as {listing(products)} are not among "
            f"{listing(draft.jobs)}. Give the column that names the routings the role "
            '"product", or this table the kind "none".'
        )
    if "" in products:
        line = side.body.line(products.index(""))
        side.table.remarks.doubt(f"Rows without a product, such as {line}, were left out.")
    used = set(picked)
    if idle := [name for number, name in enumerate(draft.jobs) if number not in used]:
        is_catalogue = {"product", "job"} <= set(side.roles)
        side.table.remarks.note(
            f"No order asks for {listing(idle)}, so that is not planned.", doubtful=not is_catalogue
        )


def _row_of_each_job(
    side: Side, builder: Builder, draft: Draft, through: str | None
) -> list[int | None]:
    keys = builder.names("job", "job")
    builder.refuse_repeats(keys, side.roles.index("job"), quote)
    wanted = draft.jobs if through is None else list(map(str, job_labels(draft)[through]))
    names = Names(list(dict.fromkeys(wanted)))
    # A list of products may well hold more than were ordered.
    catalogue = through is not None or draft.keyed_by_product
    numbers = (
        list(map(names.find, keys)) if catalogue else side.match(names, keys, "job with times")
    )
    row_of = {names.names[number]: row for row, number in enumerate(numbers) if number is not None}
    if missing := [name for name in wanted if name not in row_of]:
        side.table.remarks.doubt(f"It has no row for {listing(missing)}.{slips(missing, keys)}")
    return [row_of.get(name) for name in wanted]


def _take_values(side: Side, builder: Builder, draft: Draft, rows: list[int | None]) -> None:
    def of_jobs(values: Any, blank: Any) -> list[Any]:
        return [blank if row is None else values[row] for row in rows]

    for field, values in builder.per_job().items():
        own = of_jobs(values, None)
        earlier = draft.arguments.get(field, own)
        if any(None not in pair and pair[0] != pair[1] for pair in zip(earlier, own, strict=True)):
            side.table.remarks.doubt(
                f"Its {FIELD_NAMES[field]} differ from another table's, "
                "and were taken in their place."
            )
        draft.arguments[field] = [
            old if new is None else new for old, new in zip(earlier, own, strict=True)
        ]
    for title, labels in builder.other_names().items():
        if any(label != "" for label in labels):
            draft.labels.setdefault(title, of_jobs(labels, ""))
    for column in builder.columns("quantity")[:1]:
        amounts = np.array(of_jobs(builder.amounts(column), np.nan))[:, None]
        if np.isnan(amounts).all():
            continue
        if draft.quantity is not None and (draft.quantity != amounts).any():
            side.table.remarks.doubt(
                f"Its quantities were taken in place of {draft.quantity_title}."
            )
        draft.quantity, draft.quantity_title = amounts, side.table.title(column)
