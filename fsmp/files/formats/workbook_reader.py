"""The exact parser of our own workbook. Sheets and columns go by name, and nothing is guessed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import InputError, one_of, quote
from fsmp.files.cells.dates import find_day_first, looks_like_date, read_date
from fsmp.files.cells.grid import Grid, Kind, as_text
from fsmp.files.cells.names import Names, listing, slips
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.formats.workbook import FORMAT, SETTINGS, SHEETS, SWITCHES, VERSIONS
from fsmp.files.options import Options
from fsmp.files.remarks import Level, Remarks
from fsmp.files.tables.job_routes import stage_order
from fsmp.files.tables.values import UNTIL_CALENDAR
from fsmp.model.calendar import Calendar
from fsmp.model.constraints.inputs import at, plain
from fsmp.model.fields import check_size
from fsmp.model.shorthand import items


def is_own_workbook(grids: Sequence[Grid]) -> bool:
    return any(
        grid.sheet == SETTINGS and grid.filled.any() and grid.text(0, 0) == FORMAT for grid in grids
    )


def _exact(cell: Any) -> str:
    return cell if isinstance(cell, str) else as_text(cell)


def _settings(grid: Grid) -> dict[str, Any]:
    cells = (grid.values[code] for code in grid.codes[:, 1]) if grid.width > 1 else ()
    given = dict(zip(grid.column_texts(0), map(_exact, cells), strict=False))
    if given.get(FORMAT) not in list(map(str, VERSIONS)):
        raise InputError(
            f"{grid.source} has format version {quote(given.get(FORMAT, ''))}, "
            f"and this fsmp reads versions up to {VERSIONS[-1]}. Update fsmp."
        )
    found: dict[str, Any] = {name: given[name] for name in ("name", "now") if given.get(name)}
    with at(grid.source):
        for label, name in SWITCHES.items():
            if text := given.get(label, "").strip().lower():
                answer = one_of(text, ("yes", "no", "true", "false"), f"answer to {quote(label)}")
                found[name] = answer in ("yes", "true")
        if given.get("start"):
            found["calendar"] = Calendar(
                given["start"],
                unit=given.get("unit") or "minutes",
                shifts=given.get("shifts", ""),
                holidays=items(given.get("holidays", "")),
                zone=given.get("time zone", ""),
            )
        elif given.get("shifts") or given.get("holidays"):
            raise InputError("Shifts and holidays need a start, such as 2027-03-01 08:00.")
    return found


def _numbered(name: str, count: int) -> list[str]:
    return [f"{name} {n + 1}" if name and count > 1 else name for n in range(count)]


class _Sheet:
    """Each method gives a column by its heading, with a blank as "" or `None`."""

    def __init__(self, grid: Grid, options: Options, remarks: Remarks) -> None:
        self._options, self._remarks = options, remarks
        used = np.array([value not in (None, "") for value in grid.values])[grid.codes].any(axis=1)
        grid = grid.take(used)
        self.body = grid.take(slice(1, None))
        self._headings = [text.lower() for text in grid.row_texts(0)] if grid.height else []
        for column, heading in enumerate(self._headings):
            if heading not in SHEETS[grid.sheet].headings and self.body.filled[:, column].any():
                remarks.doubt(f"{grid.source}: the column {quote(heading)} was left out.")

    def cells(self, heading: str) -> list[Any]:
        if heading not in self._headings:
            return [None] * self.body.height
        codes = self.body.codes[:, self._headings.index(heading)]
        return [self.body.values[code] for code in codes.tolist()]

    def refuse(self, row: int, heading: str, problem: str) -> InputError:
        return InputError(f"{self.body.place(row, 0, heading)}: {problem}")

    def texts(self, heading: str, *, needed: bool = False) -> list[str]:
        texts = list(map(_exact, self.cells(heading)))
        if needed and "" in texts:
            raise self.refuse(texts.index(""), heading, "a name is missing.")
        return texts

    def _read(self, heading: str, read: Callable[[Any], Any], what: str) -> list[Any]:
        if heading not in self._headings:
            return self.cells(heading)
        cells, kinds = self.cells(heading), self.body.kinds[:, self._headings.index(heading)]
        known = {cell: read(cell) for cell in set(cells) - {None}}
        for row in np.flatnonzero(kinds > Kind.SKIP).tolist():
            if known[cells[row]] is None:
                raise self.refuse(row, heading, f"{quote(_exact(cells[row]))} is not {what}.")
        return [known.get(cell) for cell in cells]

    def _number_reader(self, heading: str, least: float) -> Callable[[Any], Any]:
        calendar = self._options.calendar
        reader = NumberReader(
            set(self.cells(heading)), "", self._options.decimal, calendar.unit if calendar else None
        )
        self._remarks.add(*(each for each in reader.remarks if each.level > Level.NOTE))
        return lambda cell: plain(n) if least <= (n := reader.read(cell)) < np.inf else None

    def numbers(self, heading: str) -> list[Any]:
        return self._read(heading, self._number_reader(heading, 0), "a number of 0 or more")

    def moments(self, heading: str) -> list[Any]:
        dated = list(filter(looks_like_date, self.texts(heading)))
        if dated and self._options.calendar is None:
            self._remarks.doubt(f"{quote(heading)} holds dates, which are {UNTIL_CALENDAR}")
            return [None] * self.body.height
        day_first, unclear = find_day_first(dated)
        day_first = day_first if self._options.day_first is None else self._options.day_first
        if day_first is None:
            problem = (
                f"is {quote(unclear)} day first or month first? Say which with the date order."
            )
            raise self.refuse(self.texts(heading).index(unclear), heading, problem)
        number = self._number_reader(heading, -np.inf)

        def read(cell: Any) -> Any:
            return read_date(cell, day_first) if looks_like_date(_exact(cell)) else number(cell)

        return self._read(heading, read, "a date or a time")

    def among(self, heading: str, names: Sequence[str], noun: str) -> list[int | None]:
        """Each cell's place in the list, or -1 for a blank. A stranger gets a doubt."""
        texts, remarks = self.texts(heading), Remarks()
        found = Names(names).match(texts, noun, remarks)
        self._remarks.add(*(remark.about(self.body.source) for remark in remarks))
        return [place if text else -1 for text, place in zip(texts, found, strict=True)]


class _Workbook:
    """Our own workbook, while its sheets are turned into a shop's arguments."""

    def __init__(self, grids: Sequence[Grid], options: Options, remarks: Remarks) -> None:
        by_name, self.remarks = {grid.sheet: grid for grid in grids}, remarks
        self.arguments = _settings(by_name[SETTINGS])
        per_piece = self.arguments.pop("per_piece", None)
        self._per_piece = per_piece if options.per_piece is None else options.per_piece
        if calendar := options.calendar or self.arguments.get("calendar"):
            self.arguments["calendar"] = calendar
        options = Options(calendar=calendar, decimal=options.decimal, day_first=options.day_first)
        self._sheets = {
            name: _Sheet(
                by_name.get(name) or Grid.of([], grids[0].file, sheet=name), options, remarks
            )
            for name in SHEETS
        }
        others = [g.sheet for g in grids if g.sheet not in (*SHEETS, SETTINGS) and g.numeric.any()]
        if others:
            remarks.doubt(f"Left out, as no sheet of the template: {listing(others)}.")
        self.jobs: list[str] = []
        self.products: list[str] = []  # per job
        self.stages: list[str] = []
        self.machines: list[list[str]] = []  # names, by stage

    def read(self) -> dict[str, Any]:
        routed = self._routings()
        self._machines()
        self._orders(routed)
        self._changeovers()
        self._machine_setups()
        self._rows()
        return self.arguments

    def _routings(self) -> list[str]:
        sheet = self._sheets["Routings"]
        if not sheet.body.height:
            raise InputError(f"{sheet.body.source} has headings but no job rows.")
        jobs, stages = (sheet.texts(each, needed=True) for each in ("job or product", "stage"))
        machines = sheet.texts("machine", needed=any(sheet.texts("machine")))
        routes: dict[str, dict[str, None]] = {}
        slots: dict[str, dict[str, None]] = {}
        seen: set[tuple[str, ...]] = set()
        for row, key in enumerate(zip(jobs, stages, machines, strict=True)):
            if key in seen:
                raise sheet.refuse(row, "stage", f"{quote(key[1])} of {quote(key[0])} is repeated.")
            seen.add(key)
            routes.setdefault(key[0], {})[key[1]] = slots.setdefault(key[1], {})[key[2]] = None
        is_complete = all(len(route) == len(slots) for route in routes.values())
        self.stages = list(slots)
        if not is_complete:
            self.stages = stage_order(map(list, routes.values()), sheet.body.source)
        columns = {at: n for n, at in enumerate((s, m) for s in self.stages for m in slots[s])}
        check_size(len(routes), len(columns))
        job_of, stage_of = ({n: i for i, n in enumerate(own)} for own in (routes, self.stages))
        job, stage = [job_of[name] for name in jobs], [stage_of[name] for name in stages]
        times = np.zeros((len(routes), len(columns)))
        column = [columns[at] for at in zip(stages, machines, strict=True)]
        times[job, column] = np.nan_to_num(np.array(sheet.numbers("time"), float))
        self.arguments["machine_times" if any(machines) else "times"] = times
        self.machines = [list(slots[name]) for name in self.stages] if any(machines) else []
        around = {"set-up": "setup_times", "transport": "transport", "longest wait": "max_wait"}
        for heading, name in around.items():
            table = self.arguments[name] = np.full((len(routes), len(self.stages)), np.nan)
            np.fmax.at(table, (job, stage), np.array(sheet.numbers(heading), float))
        return list(routes)

    def _machine_rows(self) -> list[list[tuple[str, Any]]]:
        """For each stage, its machines' names and speeds, which may be blank."""
        sheet, buffers = self._sheets["Machines"], self.arguments["buffers"]
        rows: list[list[tuple[str, Any]]] = [[] for _ in self.stages]
        columns = map(sheet.numbers, ("count", "speed", "buffer places"))
        cells = zip(
            sheet.among("stage", self.stages, "stage"),
            sheet.texts("machine"),
            *columns,
            strict=True,
        )
        for row, (stage, name, count, speed, buffer) in enumerate(cells):
            if stage in (None, -1):
                continue
            if count is not None and not (isinstance(count, int) and 1 <= count <= 10**6):
                raise sheet.refuse(row, "count", f"{count} is no machine count of 1 or more.")
            rows[stage] += [(own, speed) for own in _numbered(name, count or 1)]
            buffers[stage] = buffers[stage] if buffer is None else buffer
        return [own or [("", None)] for own in rows]

    def _machines(self) -> None:
        self.arguments |= {"stages": self.stages, "buffers": [None] * len(self.stages)}
        rows = self._machine_rows()
        self._speeds([[speed for _, speed in own] for own in rows])
        given = self.machines or [[name for name, _ in own] for own in rows]
        self.machines = [
            [name or f"{stage} {number}" for number, name in enumerate(own, 1)]
            for stage, own in zip(self.stages, given, strict=True)
        ]
        self.arguments["machines"] = list(map(len, self.machines))
        usual = [
            [f"{s} {n + 1}" for n in range(len(own))]
            for s, own in zip(self.stages, given, strict=True)
        ]
        if any(self._sheets["Machines"].texts("machine")) or self.machines != usual:
            self.arguments["machine_names"] = self.machines

    def _speeds(self, speeds: list[list[Any]]) -> None:
        if all(speed is None for own in speeds for speed in own):
            return
        if "machine_times" in self.arguments:
            self.remarks.doubt("The speeds were left out, as each machine has its own times.")
        else:
            self.arguments["speeds"] = [[1 if s is None else s for s in own] for own in speeds]

    def _orders(self, routed: list[str]) -> None:
        sheet, arguments = self._sheets["Orders"], self.arguments
        self.jobs = self.products = arguments["jobs"] = routed
        if not sheet.body.height:
            return
        jobs = sheet.texts("job" if any(sheet.texts("job")) else "product", needed=True)
        products = [own or job for own, job in zip(sheet.texts("product"), jobs, strict=True)]
        kept = self._pick_routings(routed, products)
        cells = sheet.cells("family")
        columns: dict[str, list[Any]] = {
            "jobs": jobs,
            "family": [plain(cell) if isinstance(cell, float) else cell for cell in cells],
            "release": sheet.moments("release"),
            "due": sheet.moments("due"),
            "weight": sheet.numbers("weight"),
            "transfer_lots": sheet.numbers("transfer lots"),
        }
        for name, column in columns.items():
            if set(column) - {None, ""}:
                arguments[name] = [column[row] for row in kept]
        self.jobs, self.products = arguments["jobs"], [products[row] for row in kept]
        self._multiply(np.nan_to_num(np.array(sheet.numbers("quantity"), float)[kept], nan=1))

    @property
    def _durations(self) -> str:
        return "times" if "times" in self.arguments else "machine_times"

    def _pick_routings(self, routed: list[str], products: list[str]) -> list[int]:
        """Returns the rows of the orders that have one."""
        routings = Names(routed).match(products, "routing", self.remarks)
        kept = [row for row, routing in enumerate(routings) if routing is not None]
        if not kept:
            problem = f"no order has a routing, of {listing(routed)}."
            raise self._sheets["Orders"].refuse(0, "product", problem)
        if idle := [routed[n] for n in sorted(set(range(len(routed))) - set(routings))]:
            self.remarks.doubt(f"No order asks for {listing(idle)}, so that is not planned.")
        check_size(len(kept), self.arguments[self._durations].shape[1])
        for name in (self._durations, "setup_times", "transport", "max_wait"):
            self.arguments[name] = self.arguments[name][[routings[row] for row in kept]]
        return kept

    def _multiply(self, quantities: Floats) -> None:
        if self._per_piece:
            times = self.arguments[self._durations]
            self.arguments[self._durations] = (times * quantities[:, None]).round(9)
        elif self._per_piece is None and (quantities != 1).any():
            self.remarks.doubt(
                'The times are not multiplied by the quantities. If they should be, say "yes" to '
                '"times are per piece" under Settings.'
            )

    def _places(self, sheet: _Sheet, prefix: str = "") -> list[tuple[int, int | None] | None]:
        """Each row's stage, or -1 for all, and its machine from 1. `None` for a stranger."""
        found: list[tuple[int, int | None] | None] = []
        names = [Names([*own, *map(str, range(1, len(own) + 1))]) for own in self.machines]
        stages = sheet.among(f"{prefix}stage", self.stages, "stage")
        for row, (stage, text) in enumerate(
            zip(stages, sheet.texts(f"{prefix}machine"), strict=True)
        ):
            if stage is None or not text:
                found.append(None if stage is None else (stage, None))
                continue
            owners = (s for s, own in enumerate(self.machines) if text in own)
            stage = next(owners, 0) if stage < 0 else stage
            if (number := names[stage].find(text)) is None:
                problem = f"{quote(text)} is no machine of {quote(self.stages[stage])}."
                raise sheet.refuse(row, f"{prefix}machine", problem)
            found.append((stage, number % len(self.machines[stage]) + 1))
        return found

    def _key(self, stage: int, machine: int | None) -> str:
        name = self.stages[stage]
        return name if machine is None else f"{name}/{self.machines[stage][machine - 1]}"

    def _changeovers(self) -> None:
        sheet = self._sheets["Changeovers"]
        before, after = sheet.texts("from family"), sheet.texts("to family", needed=True)
        if after and "family" not in self.arguments and set(after).isdisjoint(self.jobs):
            self.arguments["family"] = self.products
        labels = zip(self.arguments.get("family", self.jobs), self.jobs, strict=True)
        families = list(
            dict.fromkeys(job if own in (None, "") else str(own) for own, job in labels)
        )
        known, tables = Names(families), dict[Any, Any]()
        if strangers := [name for name in before + after if name and known.find(name) is None]:
            self.remarks.doubt(
                f"No job has the family {listing(strangers)}.{slips(strangers, families)}"
            )
        for place, since, to, time in zip(
            self._places(sheet), before, after, sheet.numbers("time"), strict=True
        ):
            row, column = known.find(since) if since else -1, known.find(to)
            if place is not None and row is not None and column is not None:
                if place not in tables:
                    tables[place] = np.zeros((len(families) + 1, len(families)))
                tables[place][row + 1, column] = time or 0
        everywhere = dict.fromkeys(self.stages, tables.pop((-1, None), None))
        self.arguments["changeovers"] = everywhere | {self._key(*at): t for at, t in tables.items()}

    def _machine_setups(self) -> None:
        sheet, own = self._sheets["Machine set-ups"], dict[str, Any]()
        jobs, times = sheet.among("job", self.jobs, "job"), sheet.numbers("time")
        for place, job, time in zip(self._named_places(sheet), jobs, times, strict=True):
            if place is not None and job is not None:
                column = own.setdefault(self._key(*place), np.zeros(len(self.jobs)))
                column[slice(None) if job < 0 else job] = time or 0
        if own:
            of_stages = dict(zip(self.stages, self.arguments["setup_times"].T, strict=True))
            self.arguments["setup_times"] = of_stages | own

    def _named_places(self, sheet: _Sheet, prefix: str = "") -> list[tuple[int, int | None] | None]:
        places = self._places(sheet, prefix)
        if (-1, None) in places:
            raise sheet.refuse(places.index((-1, None)), f"{prefix}stage", "a name is missing.")
        return places

    def _rows(self) -> None:
        def rows(name: str, *columns: list[Any]) -> list[tuple[Any, ...]]:
            placed = zip(self._named_places(self._sheets[name]), *columns, strict=True)
            return [(self.stages[at[0]], at[1], *rest) for at, *rest in placed if at]

        down, shifts, fixed, shared, crews = map(
            self._sheets.__getitem__, ("Downtime", "Shifts", "Fixed", "Shared machines", "Crews")
        )
        stops = rows("Downtime", down.moments("from"), down.moments("to"))
        starts = rows("Fixed", fixed.texts("job"), *map(fixed.moments, ("start", "set-up start")))
        pairs = zip(self._named_places(shared), self._named_places(shared, "earlier "), strict=True)
        self.arguments |= {
            "downtime": [row for row in stops if row[2:] != (None, None)],
            "machine_shifts": rows("Shifts", shifts.texts("shifts")),
            "fixed": [(job, stage, machine or 1, *rest) for stage, machine, job, *rest in starts],
            "shared_machines": {self._key(*a): self._key(*b) for a, b in pairs if a and b},
        }
        found: dict[str, list[Any]] = {}
        given = (crews.texts("crew", needed=True), crews.numbers("people"), crews.texts("task"))
        for name, size, task, stage in zip(*given, crews.texts("stage"), strict=True):
            crew = found.setdefault(name, [name, size, None, task.strip().lower()])
            crew[2] = [*(crew[2] or ()), stage] if stage else crew[2]
        self.arguments["crews"] = list(found.values())


def read_workbook(grids: Sequence[Grid], options: Options, remarks: Remarks) -> dict[str, Any]:
    """The arguments of `Instance`."""
    return _Workbook(grids, options, remarks).read()
