"""The reader's pipeline, from files to instances and an account of how they were read."""

import warnings
from collections import Counter
from typing import Any

from fsmp.common.errors import plural, quote, raise_problems
from fsmp.files.cell_roles import times_of
from fsmp.files.choosing import interpret
from fsmp.files.interpret import interpret_all
from fsmp.files.mapping import with_kept_options
from fsmp.files.options import Options
from fsmp.files.parts import find_parts
from fsmp.files.reading import Reading
from fsmp.files.remarks import ReadingWarning
from fsmp.files.sources import containers
from fsmp.model.instance import Instance


def inspect_all(source: Any, **options: Any) -> list[Reading]:
    settings = with_kept_options(Options(**options))
    parts = find_parts(containers.load(source), settings.encoding)
    if len(parts) == 1 or settings.sheet is not None or settings.cells is not None:
        return [interpret(parts, settings)]
    return interpret_all(parts, settings)


def require_all(readings: list[Reading]) -> tuple[list[Instance], list[str]]:
    """The instances, and each doubt once, with how many instances it concerns."""
    raise_problems([reading.error for reading in readings if reading.error])
    doubts = Counter(doubt for reading in readings for doubt in reading.doubts)
    counted = [f"{plural(count, 'instance')}: {doubt}" for doubt, count in doubts.most_common()]
    return [reading.require() for reading in readings], counted


def separate_shops(source: Any) -> tuple[list[Instance], list[str]]:
    """As `require_all`, if there are several files and they do not join into one shop."""
    files = containers.unpack_all(containers.load(source))
    readings = inspect_all(files) if len(files) > 1 else []
    # A file that has times but cannot be read is a shop too, and its error must not be lost.
    with_times = [each for each in readings if each.instance or times_of(each) is not None]
    if len(with_times) < 2:
        return [], []
    together = inspect(files).instance
    if together is not None and together not in [each.instance for each in readings]:
        return [], []
    return require_all(readings)


def inspect(source: Any, **options: Any) -> Reading:
    """Read like `read`, but give the whole account, and no error for a file that cannot be used.

    Args:
        source, options: as in `read`.

    Returns:
        A `Reading`.
    """
    settings = Options(**options)
    return interpret(
        find_parts(containers.load(source), with_kept_options(settings).encoding), settings
    )


def read(source: Any, **options: Any) -> Instance:
    """Read an instance. Assumptions raise a `ReadingWarning`.

    Args:
        source: a path, bytes, an open file or a data frame, or a list of files that make one shop.
        options: any of the following, which override the reader's own proposal.
        machines: a count for all stages, or one for each.
        sheet: the name, or number from 1, of a sheet, table or instance in the file.
        cells: where the times are, such as "Sheet2!B4:F23", whatever else the file holds. Or a
            mapping with such a range for "times", and any of "jobs", "stages", "machines", "due",
            "release" and "weight". "B4:F" goes down to the first blank row. Without "times", all
            that is not pointed at is read as usual.
        orientation: whether jobs are "rows" or "columns".
        header: whether the first row holds headings.
        kinds: a kind for some tables, by name: "times", "orders", "machines", "setups",
            "changeovers", "transport", "downtime", "shifts", "fixed" or "none".
        roles: a role for some columns, by heading or by number from 1, such as "stage", "job",
            "due" or "ignore". "Orders:qty" is a column of another table than the times'.
        per_piece: whether times are multiplied by the quantities.
        mapping: a saved mapping, which holds all these choices.
        by_machine: whether there is a column per machine.
        shared: whether a machine that stands under two stages is one machine.
        decimal: "." or ",".
        day_first: whether 03/04/2027 is in April.
        encoding: of a text file.
        calendar: needed where release or due times are dates.

    Returns:
        An `Instance`.

    Raises:
        InputError: names the place and the value that cannot be used.
    """
    return _warn(inspect(source, **options))


def read_all(source: Any, **options: Any) -> list[Instance]:
    """Every instance in one or more files, workbooks or zip archives.

    Args:
        source, options: as in `read`.

    Returns:
        A list of `Instance` objects.

    Raises:
        InputError: names the file, the place and the value that cannot be used.
    """
    return list(map(_warn, inspect_all(source, **options)))


def in_python(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def _warn(reading: Reading) -> Instance:
    shop = reading.require()
    if reading.doubts:
        ways_out = [
            f"For {quote(answer.text)}, pass {in_python(answer.options)}."
            for question in reading.questions
            for answer in question.answers[1:3]
        ]
        warnings.warn(
            f"{shop.name}: {' '.join([*reading.doubts, *ways_out[:6]])}",
            ReadingWarning,
            stacklevel=3,
        )
    return shop
