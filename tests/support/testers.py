"""Simulated files of testers, written from their formats' descriptions."""

import io
import math
import struct
import zipfile

import xlwt

from radlab.formats import entry
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping

THERMAL_VOLTS = 0.02585
GAIN_RULE = {"parameter": "hFE", "take": "IC", "over": "IB", "where": "IC", "equals": 1e-6}


def read(content, name="", **mapping):
    return entry.read(File(content, name), FileMapping.of(mapping))


def codes(found):
    return {notice.code for notice in found.notices}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


def _text(words):
    return bytes([len(words.encode())]) + words.encode()


class Stdf:
    """Each method adds one record of STDF V4."""

    def __init__(self, order="<", lot="SIM1"):
        self.order, self.content = order, b""
        self.record(0, 10, bytes([1 if order == ">" else 2, 4]))
        self.record(1, 10, bytes(15) + _text(lot) + _text("SIM-PART"))

    def pack(self, form, *values):
        return struct.pack(self.order + form, *values)

    def record(self, kind, subkind, body):
        self.content += self.pack("HBB", len(body), kind, subkind) + body
        return self

    def wir(self, wafer):
        return self.record(2, 10, bytes([1, 255, 0, 0, 0, 0]) + _text(wafer))

    def pir(self, site=1):
        return self.record(5, 10, bytes([1, site]))

    def ptr(self, number, value, text="", site=1, flags=(0, 0), unit=None, **optional):
        body = self.pack("IBBBBf", number, 1, site, *flags, value)
        if unit is not None:
            body += _text(text) + _text("") + self._limits(**optional) + _text(unit)
        elif text:
            body += _text(text)
        return self.record(15, 10, body)

    def mpr(self, number, values, text, unit, **optional):
        pins = len(values)
        body = self.pack("IBBBBHH", number, 1, 1, 0, 0, pins, pins) + bytes((pins + 1) // 2)
        body += self.pack(f"{pins}f", *values) + _text(text) + _text("") + self._limits(**optional)
        return self.record(15, 15, body + bytes(8 + 2 * pins) + _text(unit))

    def _limits(self, low=None, high=None, scale=0):
        flags = 0x0E | (0x40 if low is None else 0) | (0x80 if high is None else 0)
        return self.pack("Bbbbff", flags, scale, scale, scale, low or 0, high or 0)

    def ftr(self, flags):
        return self.record(15, 20, self.pack("IBBB", 9, 1, 1, flags))

    def prr(self, part_id, site=1, flags=0, at=(-32768, -32768)):
        body = self.pack("BBBHHHhhI", 1, site, flags, 1, 1, 1, *at, 0)
        return self.record(5, 20, body + _text(part_id))

    def part(self, part_id, value, **end):
        return self.pir().ptr(1, value, "Icc", unit="A").prr(part_id, **end)

    def closed(self):
        return self.record(1, 20, bytes(4)).content


def easyexpert(names, rows, target="", title="Simulated Gummel", sweeps=1, settings=()):
    lines = [
        f"SetupTitle, {title}",
        "TestParameter, Channel.IName, IB, IC",
        "TestParameter, Channel.VName, VB, VC",
        "TestParameter, Channel.Mode, V, V",
        f"TestParameter, Channel.Func, VAR1, {'VAR2' if sweeps > 1 else 'CONST'}",
        *(f"TestParameter, {setting}" for setting in settings),
        f"MetaData, TestRecord.TestTarget, {target}",
        "Dimension1" + f", {len(rows) // sweeps}" * len(names),
        "Dimension2" + f", {sweeps}" * len(names),
        f"DataName, {', '.join(names)}",
        *(f"DataValue, {', '.join(map(str, row))}" for row in rows),
    ]
    return "\r\n".join(["\ufeff", *lines]).encode()


def gummel(gain, sign=1, **more):
    """IC is ideal and IB has an ideality of 1.25, so IC/IB = gain·(IC/1 µA)^0.2 exactly."""
    rows = []
    for millivolts in range(300, 801, 25):
        collector = 1e-14 * math.exp(millivolts / 1000 / THERMAL_VOLTS)
        base = collector / (gain * (collector / 1e-6) ** 0.2)
        rows.append([sign * millivolts / 1000, sign * base, sign * collector])
    return easyexpert(["VB", "IB", "IC"], rows, **more)


def keithley(siemens_per_volt=1e-4, gates=(1, 2, 3)):
    """A transistor in its linear region: DrainI = siemens_per_volt·GateV·DrainV."""
    book = xlwt.Workbook()
    data, _, settings = (book.add_sheet(name) for name in ("Data", "Calc", "Settings"))
    for index, gate in enumerate(gates):
        for at, name in enumerate(("DrainI", "DrainV", "GateV"), start=3 * index):
            data.write(0, at, f"{name}({index + 1})")
        for line in range(1, 7):
            drain = 0.2 * (line - 1)
            values = (siemens_per_volt * gate * drain + 1e-12, drain, gate)
            for at, value in enumerate(values, start=3 * index):
                data.write(line, at, value)
    for line, row in enumerate(
        [
            ["Test Name", "vds-id#1@1"],
            ["Device Terminal", "Drain", "Gate"],
            ["Name", "DrainV", "GateV"],
            ["Forcing Function", "Voltage Sweep", "Voltage Step"],
            ["Compliance", "0.0003", "0.1"],
        ]
    ):
        for at, cell in enumerate(row):
            settings.write(line, at, cell)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def gummel_files():
    """Three boards at three steps, named as EasyEXPERT names them. Board 3 is a control."""
    return {
        f"step{step}/NPN [step{step}_{board}(1) _ 2{step}_10_2023 13_1{board}_51].csv": gummel(
            200 + board - (0 if board == 3 else 30 * step)
        )
        for step in range(3)
        for board in (1, 2, 3)
    }
