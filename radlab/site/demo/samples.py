"""Two simulated files for a first try: a tester's workbook, and a mission's doses."""

from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse

from radlab.core import pages
from radlab.formats.tables.export import Rows
from radlab.site.demo import op_amp, total_dose


def readings_table() -> Rows:
    header, *rows = op_amp.readings(np.random.default_rng(12))
    limits = [
        [title, None, None, *(getattr(parameter, side) for parameter in op_amp.PARAMETERS)]
        for title, side in (("Min limit", "below"), ("Max limit", "above"))
    ]
    titles = [
        ["Simulated data. Nothing here was measured."],
        ["Part number", "SIM-OPA-21"],
        ["Manufacturer", "Simulated"],
        ["Lot", "2618A"],
        ["Source", "Co-60"],
        ["Dose rate", "0.01 rad(Si)/s"],
        [],
    ]
    return _cells([*titles, header, *limits, *rows])


def doses_table() -> Rows:
    return _cells(list(total_dose.doses()))


def _cells(rows: list[Any]) -> Rows:
    return [[float(f"{c:.5g}") if isinstance(c, float) else c for c in row] for row in rows]


def readings(request: HttpRequest) -> HttpResponse:
    return pages.spreadsheet({"Readings": readings_table()}, "simulated-amplifier", "xlsx")


def doses(request: HttpRequest) -> HttpResponse:
    return pages.spreadsheet({"Doses": doses_table()}, "simulated-polar-orbit", "csv")
