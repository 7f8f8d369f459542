"""A random shop, written in a random mix of layout, language, container, labels and clutter."""

import csv
import io
import json
import random
import zipfile
from typing import NamedTuple

import numpy as np
import openpyxl

import fsmp
from fsmp.files.sources.containers import File

FIELDS = "job stage time due machines total customer price title times"
# The reader has no words of the last two.
LANGUAGES = {
    "english": "Job Stage Time Due Machines Total Customer Price Plan Times",
    "german": "Auftrag Arbeitsgang Dauer Termin Maschinen Summe Kunde Preis Planung Zeiten",
    "spanish": "Pedido Etapa Tiempo Vencimiento Máquinas Total Cliente Precio Programa Tiempos",
    "polish": "Zadanie Etap Czas Termin Maszyny Razem Klient Cena Harmonogram Czasy",
    "chinese": "工件 工序 加工时间 交期 机器数 合计 客户 单价 计划 加工时间",
    "turkish": "Sipariş İstasyon Süre Teslim Makineler Toplam Müşteri Fiyat Çizelge Süreler",
    "finnish": "Tilaus Vaihe Kesto Määräaika Koneet Yhteensä Asiakas Hinta Suunnitelma Kestot",
    "hungarian": "Rendelés Művelet Idő Határidő Gépek Összesen Vevő Ár Ütemterv Idők",
}
STAGE_NAMES = (
    "Cut Bend Weld Grind Paint Pack",
    "Sägen Bohren Fräsen Härten Schleifen Prüfen",
    "Corte Costura Lavado Planchado Revisión Empaque",
    "下料 车削 铣削 钻孔 磨削 检验",
)
PARTS = [
    "Axle",
    "Bolt",
    "Cam",
    "Disc",
    "Elbow",
    "Flange",
    "Gear",
    "Hub",
    "Insert",
    "Jaw",
    "Key",
    "Lever",
    "Mount",
    "Nut",
    "Pin",
    "Rod",
]


class Case(NamedTuple):
    name: str
    data: bytes
    times: np.ndarray
    machines: list | None
    due: list | None
    about: str

    def is_read_by(self, reading):
        shop = reading.instance
        return (
            shop is not None
            and shop.times.shape == self.times.shape
            and np.allclose(shop.times, self.times)
            and list(shop.machines) == (self.machines or [1] * len(shop.stages))
            and (shop.due and list(shop.due)) == self.due
        )


class Writer:
    def __init__(self, seed):
        self.random = draw = random.Random(seed)
        self.about = [f"seed {seed}"]
        self.word = dict(zip(FIELDS.split(), LANGUAGES[self.pick(*LANGUAGES)].split(), strict=True))
        jobs, stages = draw.randint(5, 16), draw.randint(2, 6)
        tenths = self.pick("whole", "whole", "tenths") == "tenths"
        times = [[draw.randint(5, 99) for _ in range(stages)] for _ in range(jobs)]
        self.times = np.array(times) / 10 if tenths else np.array(times)
        self.machines = [draw.randint(1, 3) for _ in range(stages)] if self.has("counts") else None
        work = self.times.sum(axis=1)
        due = [int(own + draw.uniform(0.2, 1) * work.sum() / 2) + 1 for own in work]
        self.due = due if self.has("due") else None
        self.jobs = {
            "J1": [f"J{n + 1}" for n in range(jobs)],
            "worded": [f"{self.word['job']} {n + 1}" for n in range(jobs)],
            "parts": draw.sample(PARTS, jobs),
            "numbers": list(range(1, jobs + 1)),
            "codes": sorted(draw.sample(range(40_000, 49_000), jobs)),
        }[self.pick("J1", "worded", "parts", "numbers", "codes")]
        self.stages = {
            "M1": [f"M{n + 1}" for n in range(stages)],
            "numbered": [f"{self.word['stage']} {n + 1}" for n in range(stages)],
            "named": draw.choice(STAGE_NAMES).split()[:stages],
        }[self.pick("M1", "numbered", "named")]

    def pick(self, *choices):
        self.about.append(self.random.choice(choices))
        return self.about[-1]

    def has(self, what, chance=0.3):
        found = self.random.random() < chance
        self.about += [what] * found
        return found

    def job_columns(self):
        """Those that stand before the times, and those after."""
        draw, word, count = self.random, self.word, len(self.jobs)
        before, after = [[word["job"], *self.jobs]], []
        if self.has("customers", 0.2):
            before.append([word["customer"], *draw.choices(["Acme", "Nord", "Sol"], k=count)])
        if self.due:
            draw.choice([before, after]).append([word["due"], *self.due])
        if self.has("prices", 0.12):
            after.append([word["price"], *(draw.randint(900, 9000) / 4 for _ in range(count))])
        if self.has("yields", 0.12):
            after.append(["Yield %", *(draw.randint(90, 99) for _ in range(count))])
        return before, after

    def wide(self):
        before, after = self.job_columns()
        times = [[name, *own] for name, own in zip(self.stages, self.times.T.tolist(), strict=True)]
        if self.has("job totals", 0.15):
            after.insert(0, [self.word["total"], *self.times.sum(axis=1).round(1).tolist()])
        rows = list(map(list, zip(*before, *times, *after, strict=True)))

        def under_stages(label, values):
            return [label, *[""] * (len(before) - 1), *values, *[""] * len(after)]

        if self.machines:
            counts = under_stages(self.word["machines"], self.machines)
            rows.insert(self.random.choice([1, len(rows)]), counts)
        if self.has("stage totals", 0.15):
            rows.append(under_stages(self.word["total"], self.times.sum(axis=0).round(1).tolist()))
        return rows

    def turned(self):
        self.due = None
        rows = [[self.word["stage"], *self.jobs]]
        rows += [[name, *own] for name, own in zip(self.stages, self.times.T.tolist(), strict=True)]
        for row, count in zip(rows, [self.word["machines"], *(self.machines or ())], strict=False):
            row += [count] * bool(self.machines)
        return rows

    def long(self):
        before, after = self.job_columns()
        pairs = list(np.ndindex(self.times.shape))
        if self.has("by stage"):
            pairs.sort(key=lambda pair: pair[1])
        columns = [[own[0], *(own[job + 1] for job, _ in pairs)] for own in (*before, *after)]
        columns.insert(len(before), [self.word["time"], *(self.times[at].item() for at in pairs)])
        columns.insert(1, [self.word["stage"], *(self.stages[stage] for _, stage in pairs)])
        if self.machines:
            columns.append([self.word["machines"], *(self.machines[s] for _, s in pairs)])
        return list(map(list, zip(*columns, strict=True)))

    def bare(self):
        self.machines = self.due = None
        is_telling = len(self.jobs) >= len(self.stages)  # or nobody could know
        return (self.times.T if is_telling and self.has("a row per stage") else self.times).tolist()

    def sized(self):
        self.due = None
        is_carliers = self.machines and len(self.jobs) == len(self.stages)  # whose format decides
        times = self.times.T if is_carliers or self.has("a row per stage") else self.times
        return [list(self.times.shape), *([self.machines] * bool(self.machines)), *times.tolist()]

    def as_json(self):
        key = self.pick("processing_times", "times", "p", "durations")
        if self.has("records", 0.5):
            jobs = [
                {"id": n, key: own} for n, own in zip(self.jobs, self.times.tolist(), strict=True)
            ]
            for job, due in zip(jobs, self.due or (), strict=False):
                job["due_date"] = due
            data = {"jobs": jobs}
        else:
            data = {"n_jobs": len(self.jobs), "n_stages": len(self.stages), "due_dates": self.due}
            data[key] = (self.times.T if self.has("a row per stage") else self.times).tolist()
        data |= {"machines_per_stage": self.machines, "seed": self.has("a seed") and 4711}
        return json.dumps({key: value for key, value in data.items() if value}).encode()

    def as_text(self, rows, separator):
        if separator == ";":
            rows = [
                [str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows
            ]
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(rows)
        return text.getvalue().encode(self.pick("utf-8", "utf-8-sig", "utf-16"))

    def other_tables(self):
        draw = self.random
        tables = {
            "Parameters": [["population", 50], ["mutation", 0.05], ["iterations", 300]],
            "Results": [["run", "seed", "makespan", "seconds"]]
            + [[n, draw.randint(1, 999), draw.randint(400, 500), 1.5] for n in range(1, 12)],
            "Notes": [["Exported on Monday"], ["Ask the shift leader"]],
            "Energy": [["Machine", "kW"], *([name, draw.randint(2, 9)] for name in self.stages)],
        }
        return [(name, rows) for name, rows in tables.items() if self.has(name, 0.25)]

    def file(self):
        layout = self.pick(
            "wide", "wide", "wide", "turned", "long", "long", "bare", "sized", "json"
        )
        if layout == "json":
            return "shop.json", self.as_json()
        rows = getattr(self, layout)()
        if layout in ("bare", "sized"):
            return "shop.txt", self.as_text(rows, self.pick(" ", "\t", ";"))
        if self.has("a title"):
            rows = [[f"{self.word['title']} 2027"], *[[]] * self.has("a gap", 0.5), *rows]
        if self.has("a footnote", 0.15):
            rows += [[], ["* without the night shift"]]
        container = self.pick("csv", "csv", "xlsx", "xlsx", "zip")
        if container == "csv":
            return "shop.csv", self.as_text(rows, self.pick(",", ";", "\t"))
        tables = [(self.pick("Sheet1", "Data", self.word["times"]), rows), *self.other_tables()]
        self.random.shuffle(tables)
        data = io.BytesIO()
        if container == "zip":
            with zipfile.ZipFile(data, "w") as archive:
                for name, own in tables:
                    archive.writestr(f"{name}.csv", self.as_text(own, ","))
        else:
            book, margin = openpyxl.Workbook(write_only=True), [None] * self.random.randint(0, 2)
            for name, own in tables:
                sheet = book.create_sheet(name)
                for row in own:
                    sheet.append([*margin, *row])
            book.save(data)
        return f"shop.{container}", data.getvalue()


def draw_case(seed):
    writer = Writer(seed)
    name, data = writer.file()
    return Case(name, data, writer.times, writer.machines, writer.due, ", ".join(writer.about))


def outcome(case):
    reading = fsmp.inspect(File(case.name, case.data))
    if case.is_read_by(reading):
        return "right" if reading.sure else "right, but asked"
    if reading.sure:
        return "sure and wrong"
    if any(map(case.is_read_by, reading.alternatives)):
        return "an alternative"
    later = (second for first in reading.alternatives for second in first.alternatives)
    return "after two answers" if any(map(case.is_read_by, later)) else "only by pointing"
