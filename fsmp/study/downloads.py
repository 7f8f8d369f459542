"""A study's runs and instances as files."""

import io
import zipfile

from fsmp.files.write import columns_csv, file_name, instance_json
from fsmp.study.design import Design
from fsmp.study.results import Study


def results_csv(study: Study) -> bytes:
    frame = study.to_frame()
    cells = frame.astype(object).where(frame.notna(), None)
    return columns_csv({str(name): column.tolist() for name, column in cells.items()})


def instances_zip(design: Design) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(design.size):
            shop = design.instance(number)
            archive.writestr(file_name(f"{number + 1} {shop.name}", ".json"), instance_json(shop))
    return buffer.getvalue()
