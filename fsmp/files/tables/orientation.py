"""Whether the jobs of a table are its rows or its columns."""

from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.vocabulary import hint, meaning, series_meaning

STAGE_WORDS = ("stage", "machine", "step", "count")


def find_orientation(grid: Grid) -> tuple[str, str]:
    """Whether jobs are "rows" or "columns", and a doubt if nothing in the table says so."""
    top, side = grid.row_texts(0), grid.take(slice(200)).column_texts(0)
    labelled_top = bool((grid.kinds[0, 1:] == Kind.TEXT).sum() > grid.numeric[0, 1:].sum())
    labelled_side = bool((grid.kinds[min(1, grid.height - 1) :, 0] == Kind.TEXT).any())
    across = series_meaning(top[1:]) if labelled_top else None
    down = series_meaning(side[1:] if labelled_top else side) if labelled_side else None
    corner = meaning(top[0])
    # A row of job numbers under the label "job", over rows that are named after stages.
    job_row = corner == "job" and not labelled_top and down in (*STAGE_WORDS, "time")
    if grid.height > 1 and (grid.kinds[1:, 1:] == Kind.TEXT).mean(axis=0).max(initial=0) > 0.5:
        return "rows", ""  # a second column of text: names, or a long table
    names = [text for text in side if hint(text) != "buffer"]
    if len(set(names)) < 0.7 * len(names) and labelled_side:
        return "rows", ""
    if across == "job" or job_row:
        return "columns", ""
    if down == "job" or across in STAGE_WORDS or "count" in map(meaning, side[1:]):
        return "rows", ""
    if labelled_top and {"job", "time"} <= set(map(meaning, top)):
        return "rows", ""
    if down in STAGE_WORDS or corner in STAGE_WORDS[:3] or "count" in map(meaning, top[1:]):
        return "columns", ""
    if corner in ("job", "id") or across == "time":
        return "rows", ""
    jobs = grid.height - 1 if labelled_top else grid.height
    stages = grid.width - 1 if labelled_side else grid.width
    numbered_across = across is not None or not labelled_top
    named_down = labelled_side and down is None
    if numbered_across and ((stages > jobs and named_down) or stages >= max(10, 2 * jobs)):
        return "columns", "The table is wider than tall, so its columns were read as the jobs."
    unclear = stages > jobs or (stages == jobs and not labelled_top)
    if unclear and (numbered_across or named_down or stages > 5):
        return (
            "rows",
            "Rows were read as jobs and columns as stages; it may be the other way round.",
        )
    return "rows", ""
