"""What a planner reports before a replan. It goes by name, as an export may come in between."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from fsmp.common.errors import InputError
from fsmp.model.constraints.inputs import working_times
from fsmp.model.describe import moment
from fsmp.model.instance import Instance
from fsmp.planning import events
from fsmp.work.source import Source, shop_of_export

Moment = datetime | float


def _in_words(when: Moment) -> str:
    return f"{when:%a %d %b %Y %H:%M}" if isinstance(when, datetime) else f"{when:g}"


@dataclass(frozen=True)
class Breakdown:
    """One machine is down. Without `since`, it has been from now on."""

    stage: str
    machine: int
    name: str
    since: Moment | None
    until: Moment | None

    def __str__(self) -> str:
        return f"{self.name} is down"

    def applied(self, shop: Instance, now: Moment) -> Instance:
        since = now if self.since is None else self.since
        if self.until is None:
            raise InputError("Say when the machine will be back.")
        if self.until <= since:  # type: ignore[operator]  # a shop has one kind of moment
            raise InputError(
                f"{self.name} must be back after it goes down, at {_in_words(since)}, and not at "
                f"{_in_words(self.until)}. For a breakdown that is over, also say when it began."
            )
        if self.stage not in shop.stages:
            return shop
        stage = shop.stages.index(self.stage)
        return events.with_breakdown(shop, stage, self.machine, since, self.until)


@dataclass(frozen=True)
class RushOrder:
    """A new job, made like another. Without `due`, it is wanted at once."""

    name: str
    like: str
    family: object
    times: dict[str, float]  # by stage
    due: Moment | None
    weight: float

    def __str__(self) -> str:
        return f"{self.name} is new"

    def applied(self, shop: Instance, now: Moment) -> Instance:
        families = list(shop.family or shop.jobs)
        like = families.index(self.family) if self.family in families else 0
        like = shop.jobs.index(self.like) if self.like in shop.jobs else like
        times = [self.times.get(stage, 0.0) for stage in shop.stages]
        due = now if self.due is None else self.due
        return events.with_rush_order(shop, self.name, like, times, due, self.weight)


@dataclass(frozen=True)
class OtherTime:
    """One operation takes so long in all."""

    job: str
    stage: str
    time: float

    def __str__(self) -> str:
        return f"{self.job} takes {self.time:g} at {self.stage}"

    def applied(self, shop: Instance, now: Moment) -> Instance:
        if self.job not in shop.jobs or self.stage not in shop.stages:
            return shop  # the export no longer lists it
        job, stage = shop.jobs.index(self.job), shop.stages.index(self.stage)
        return events.with_time(shop, job, stage, self.time)


@dataclass(frozen=True)
class Export:
    """Today's list of jobs, in place of the shop's."""

    source: Source

    def __str__(self) -> str:
        return f"{self.source.files[0].name} was read"

    def applied(self, shop: Instance, now: Moment) -> Instance:
        return shop_of_export(self.source, shop)


Event = Breakdown | RushOrder | OtherTime | Export


def latest_export(news: Sequence[Event]) -> Export | None:
    return next((event for event in reversed(news) if isinstance(event, Export)), None)


def with_news(shop: Instance, news: Sequence[Event], now: Moment | None) -> Instance:
    """The export goes first, whenever it was entered, so that it drops none of the other news."""
    if now is None:
        raise InputError("Say what time it is now.")
    if working_times(shop, [now])[0] * shop.scale < shop.constraints.now - 1:
        last = moment(shop, shop.constraints.now)
        raise InputError(
            f"The plan was last made anew at {last}, so it cannot be {_in_words(now)} now. To go "
            "back further, undo that replan first."
        )
    if export := latest_export(news):
        shop = export.applied(shop, now)
    listed = shop.jobs if export else ()
    for event in news:
        is_in_the_export = isinstance(event, RushOrder) and event.name in listed
        if not (isinstance(event, Export) or is_in_the_export):
            shop = event.applied(shop, now)
    return shop
