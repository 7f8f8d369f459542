"""Recognising a table with a row per operation by its repeating keys.

Each pair of columns that could name the jobs and their stages gets a score, mostly from how their
values cross. Headings add to it where they are understood.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import series_meaning, stem
from fsmp.files.tables.proposal import Proposal
from fsmp.files.tables.table import counts_up
from fsmp.model.fields import MOST_STAGES

JOB_HINTS = ("job", "product", "id")
STAGE_HINTS = ("stage", "machine", "step")
MOST_LABELS = 40  # columns that are tried as keys
SAMPLED_JOBS = 200  # enough to see how two columns cross, and quick at any size
SAMPLED_ROWS = 10_000
_AS_JOB = {
    "job": 3,
    "product": 3,
    "id": 2,
    "": 0,
    "family": 0,
    "stage": -5,
    "machine": -5,
    "step": -5,
}
_AS_STAGE = {"stage": 3, "machine": 2.5, "step": 2, "": 0, "id": 0, "job": -5, "product": -5}
_UNLIKELY = -3


class Keys(NamedTuple):
    score: float
    job: int
    stage: int
    density: float  # the share of all pairs of a job and a stage that occur
    unique: bool
    several: bool  # whether jobs have several stages, which they share


def word(proposal: Proposal, column: int) -> str:
    """What its heading, or else its values, say that it names."""
    if proposal.hints[column] or proposal.kinds[column] != Kind.TEXT:
        return proposal.hints[column]
    texts = proposal.texts(column)
    found = series_meaning(texts) if len(texts) > 1 else None
    return found if found in ("job", *STAGE_HINTS) else ""


def is_label(proposal: Proposal, column: int) -> bool:
    if proposal.kinds[column] == Kind.TEXT:
        return True
    if proposal.hints[column] in ("job", "product", "id", *STAGE_HINTS):
        return True
    if proposal.hints[column] or not proposal.is_whole(column):
        return False
    values = np.unique(proposal.numbers[proposal.table.body.filled[:, column], column])
    return counts_up(values) or counts_up(values / 10) or proposal.is_code(column)


def time_columns(proposal: Proposal, jobs: list[int], stage: int) -> list[int]:
    """Those that could hold the times, the likeliest first."""
    numeric = [c for c in proposal.open_columns(Kind.NUMBER) if c not in (*jobs, stage)]
    if named := [c for c in numeric if proposal.hints[c] in ("time", "rate")]:
        return named
    headings = proposal.table.headings
    unknown = [c for c in numeric if proposal.hints[c] in ("", "total") and "%" not in headings[c]]
    unknown = [
        c for c in unknown if not proposal.is_code(c) and not counts_steps(proposal, c, jobs)
    ]
    varying = [
        column
        for column in unknown
        if not counts_up(proposal.numbers[:, column])
        and not proposal.follows_from(column, *jobs)
        and not proposal.follows_from(column, stage)
    ]
    return varying or unknown


def counts_steps(proposal: Proposal, column: int, jobs: list[int]) -> bool:
    """Whether it numbers each job's operations: 1, 2, 3 or 10, 20, 30."""
    values = np.unique(proposal.numbers[:, column])
    if len(values) < 2 or not (counts_up(values) or counts_up(values / 10)):
        return False
    keys = proposal.keys(*jobs)
    rising = np.diff(proposal.numbers[np.argsort(keys, kind="stable"), column])
    same_job = np.diff(np.sort(keys)) == 0
    once_each = proposal.count(*jobs, column) == len(keys) >= 3 * len(values)
    return bool(same_job.sum() > 3 and ((rising[same_job] > 0).all() or once_each))


def _scored(
    proposal: Proposal, job: int, stage: int, rows: np.ndarray, words: dict[int, str]
) -> Keys:
    jobs, stages = proposal.labels(job)[rows], proposal.labels(stage)[rows]
    job_count, stage_count = (int(np.count_nonzero(np.bincount(own))) for own in (jobs, stages))
    pairs = 1 + int(np.count_nonzero(np.diff(np.sort(jobs * len(proposal.numbers) + stages))))
    density, unique = pairs / (job_count * stage_count), pairs == len(jobs)
    in_runs = np.count_nonzero(np.diff(jobs)) + 1 == job_count
    score = _AS_JOB.get(words[job], _UNLIKELY) + _AS_STAGE.get(words[stage], _UNLIKELY)
    score += 3 * pairs / len(jobs) + density
    if job_count >= stage_count:
        score += 1
    if in_runs:
        score += 1
    if proposal.kinds[stage] == Kind.TEXT:
        score += 0.5
    return Keys(score, job, stage, density, unique, pairs > max(job_count, stage_count))


def best_keys(proposal: Proposal) -> Keys | None:
    """Roles that the user gave count as settled."""
    jobs = proposal.columns("job")[:MOST_LABELS]
    stages = proposal.columns("stage-name") or proposal.columns("machine-name")
    labels = [c for c in proposal.open_columns(Kind.TEXT, Kind.NUMBER) if is_label(proposal, c)]
    words = {column: word(proposal, column) for column in labels[:MOST_LABELS]}
    few = [c for c in words if words[c] in STAGE_HINTS or proposal.count(c) <= MOST_STAGES]
    candidates = jobs or list(words)
    words |= dict.fromkeys(jobs, "job") | dict.fromkeys(stages, "stage")
    found = (keys for job in candidates for keys in _with_job(proposal, job, stages or few, words))
    return max(found, key=lambda keys: (keys.several, round(keys.score, 6)), default=None)


def _with_job(
    proposal: Proposal, job: int, stages: list[int], words: dict[int, str]
) -> Iterator[Keys]:
    rows = np.flatnonzero(proposal.labels(job) < SAMPLED_JOBS)[:SAMPLED_ROWS]
    for stage in stages:
        is_named = words[job] in JOB_HINTS and words[stage] in STAGE_HINTS
        if job != stage and (is_named or min(proposal.count(job), proposal.count(stage)) > 1):
            keys = _scored(proposal, job, stage, rows, words)
            if keys.several or is_named:
                yield keys


def looks_long(proposal: Proposal, keys: Keys) -> bool:
    """Whether these keys beat the reading as a row per job."""
    stems = list(map(stem, proposal.table.headings))
    is_one_of_many = stems[keys.stage] and stems.count(stems[keys.stage]) > 1
    if is_one_of_many or series_meaning(proposal.table.headings[1:]) is not None:
        return False
    times = time_columns(proposal, [keys.job], keys.stage)
    if proposal.hints[keys.job] in JOB_HINTS and proposal.hints[keys.stage] in STAGE_HINTS:
        is_timed = len(times) == 1 and proposal.hints[times[0]] in ("time", "rate")
        return is_timed or proposal.count(keys.job, keys.stage) > proposal.count(keys.job)
    return keys.several and keys.score >= 3 and _cross_enough(proposal, keys, len(times))


def _cross_enough(proposal: Proposal, keys: Keys, times: int) -> bool:
    """The less the keys look like names, the more exactly they must cross."""
    texts = [proposal.kinds[keys.job], proposal.kinds[keys.stage]].count(Kind.TEXT)
    density = keys.density if keys.unique else 0
    if not texts:  # small times also cross by chance
        return density == 1 and times == 1 and len(proposal.numbers) >= 6
    if word(proposal, keys.stage) in STAGE_HINTS:
        return times > 0 and (proposal.hints[keys.stage] in STAGE_HINTS or times < 3)
    if texts == 1:
        return density >= 0.6 and times == 1
    return times == 1 or (times == 2 and density > 0.9)
