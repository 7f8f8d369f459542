"""A study's runs and instances as files."""

import io
import zipfile
from collections.abc import Callable

from fsmp.files import limits
from fsmp.files.write import columns_csv, file_name, instance_json
from fsmp.study.design import Design
from fsmp.study.results import Study

MOST_ZIPPED_INSTANCES = 20_000
MOST_ZIPPED_OPERATIONS = 10_000_000  # about 15 MB, and a few seconds


def results_csv(study: Study) -> bytes:
    frame = study.to_frame()
    cells = frame.astype(object).where(frame.notna(), None)
    return columns_csv({str(name): column.tolist() for name, column in cells.items()})


def require_zippable(design: Design) -> None:
    limits.require(design.size, MOST_ZIPPED_INSTANCES, "The zip", "instances")
    operations = design.count * sum(recipe.jobs * recipe.stages for recipe in design.recipes)
    operations += sum(shop.ticks.size for shop in design.instances)
    limits.require(operations, MOST_ZIPPED_OPERATIONS, "The zip", "operations")


def instances_zip(design: Design, keep_going: Callable[[float], bool]) -> bytes | None:
    """`keep_going` is told the share that is done. `None` if it said no."""
    require_zippable(design)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(design.size):
            if not keep_going(number / design.size):
                return None
            shop = design.instance(number)
            archive.writestr(file_name(f"{number + 1} {shop.name}", ".json"), instance_json(shop))
            limits.require(buffer.tell(), limits.MOST_BYTES, "The zip", "or more bytes")
    return buffer.getvalue()
