"""How long a plant's export of 50,000 operations in 30 columns takes to read.

python benchmarks/reading.py
"""

import io
import time

import numpy as np
import pandas as pd

import fsmp
from fsmp.files.sources.containers import File

ORDERS, STAGES, COLUMNS = 5_000, 10, 30


def export() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(0)
    order, stage = np.divmod(np.arange(ORDERS * STAGES), STAGES)
    routings = {
        "order": [f"MO{number}" for number in order],
        "operation no": 10 * (stage + 1),
        "work centre": [f"Centre {'KDAMQBZFHC'[number]}" for number in stage],
        "run time (min)": rng.integers(1, 99, len(order)),
        "set-up (min)": rng.integers(0, 20, len(order)),
    }
    for number in range(COLUMNS - len(routings)):
        values = rng.integers(0, 10 ** (1 + number % 5), len(order))
        routings[f"field {'abcdefghijklmnopqrstuvwxyz'[number]}{number}x"] = (
            values if number % 3 == 0 else [f"k{number}-{v}" for v in values]
        )
    frame = pd.DataFrame(routings)
    orders = pd.DataFrame(
        {"order": frame["order"].unique(), "due": rng.integers(500, 90_000, ORDERS)}
    )
    return {
        "Routings": frame,
        "Orders": orders,
        "Machines": pd.DataFrame({"work centre": frame["work centre"].unique(), "machines": 3}),
    }


def main() -> None:
    tables, book = export(), io.BytesIO()
    with pd.ExcelWriter(book, engine="xlsxwriter") as writer:
        for name, table in tables.items():
            table.to_excel(writer, sheet_name=name, index=False)
    texts = [
        File(f"{name}.csv", table.to_csv(index=False).encode()) for name, table in tables.items()
    ]
    for name, source in (
        ("Three CSV files", texts),
        ("One workbook", File("plant.xlsx", book.getvalue())),
    ):
        began = time.perf_counter()
        shop = fsmp.inspect(source).require()
        seconds = time.perf_counter() - began
        assert shop.times.ravel().tolist() == tables["Routings"]["run time (min)"].tolist()
        assert shop.machines == (3,) * STAGES
        assert shop.due == tuple(tables["Orders"]["due"])
        print(f"{name}: {seconds:.1f} s")


if __name__ == "__main__":
    main()
