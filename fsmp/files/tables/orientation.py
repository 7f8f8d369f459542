"""Whether the jobs of a table are its rows or its columns."""

from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.vocabulary import hint, meaning, series_meaning

STAGE_WORDS = ("stage", "machine", "step", "count")


class _Labels:
    """The first row and column. `across` and `down` say what their numbered names stand for."""

    def __init__(self, grid: Grid) -> None:
        self.top, self.side = grid.row_texts(0), grid.take(slice(200)).column_texts(0)
        self.has_top = bool((grid.kinds[0, 1:] == Kind.TEXT).sum() > grid.numeric[0, 1:].sum())
        self.has_side = bool((grid.kinds[min(1, grid.height - 1) :, 0] == Kind.TEXT).any())
        self.across = series_meaning(self.top[1:]) if self.has_top else None
        self.down = series_meaning(self.side[self.has_top :]) if self.has_side else None
        self.corner = meaning(self.top[0])


def find_orientation(grid: Grid) -> tuple[str, str]:
    """Whether jobs are "rows" or "columns", and a doubt if nothing in the table says so."""
    labels = _Labels(grid)
    if _is_a_list(grid, labels):
        return "rows", ""
    if told := _by_words(labels):
        return told, ""
    return _by_shape(labels, grid.height - labels.has_top, grid.width - labels.has_side)


def says_which_way(grid: Grid) -> bool:
    """Whether its words tell the jobs from the stages, and not only its shape."""
    labels = _Labels(grid)
    return _is_a_list(grid, labels) or _by_words(labels) is not None


def _is_a_list(grid: Grid, labels: _Labels) -> bool:
    """With a second column of text, or with names that repeat."""
    if grid.height > 1 and (grid.kinds[1:, 1:] == Kind.TEXT).mean(axis=0).max(initial=0) > 0.5:
        return True
    names = [text for text in labels.side if hint(text) != "buffer"]
    return labels.has_side and len(set(names)) < 0.7 * len(names)


def _by_words(labels: _Labels) -> str | None:
    across, down, corner = labels.across, labels.down, labels.corner
    top, side = list(map(meaning, labels.top)), list(map(meaning, labels.side))
    numbers_jobs = corner == "job" and not labels.has_top and down in (*STAGE_WORDS, "time")
    signs = (  # from the strongest down
        ("columns", across == "job" or numbers_jobs),
        ("rows", down == "job" or across in STAGE_WORDS or "count" in side[1:]),
        ("rows", labels.has_top and {"job", "time"} <= set(top)),
        ("columns", down in STAGE_WORDS or corner in STAGE_WORDS[:3] or "count" in top[1:]),
        ("rows", corner in ("job", "id") or across == "time"),
    )
    return next((orientation for orientation, holds in signs if holds), None)


def _by_shape(labels: _Labels, rows: int, columns: int) -> tuple[str, str]:
    """Shops mostly have more jobs than stages, and stages more often have names."""
    is_numbered_across = labels.across is not None or not labels.has_top
    is_named_down = labels.has_side and labels.down is None
    if is_numbered_across and ((columns > rows and is_named_down) or columns >= max(10, 2 * rows)):
        return "columns", "The table is wider than tall, so its columns were read as the jobs."
    is_unclear = columns > rows or (columns == rows and not labels.has_top)
    if is_unclear and (is_numbered_across or is_named_down or columns > 5):
        doubt = "Rows were read as jobs and columns as stages; it may be the other way round."
        return "rows", doubt
    return "rows", ""
