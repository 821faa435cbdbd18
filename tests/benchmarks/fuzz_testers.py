"""Coverage-guided fuzzing of the readers of testers' files: any end but a refusal is a fault.

It needs `pip install atheris`. FUZZ_SECONDS sets how long it runs.
"""

import gzip
import importlib.util
import json
import os
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

_STARTS = (b"\0\2\0\n", b"\2\0\0\n", b"PK", b"\x1f\x8b", b"\xef\xbb\xbf\r\nSetupTitle,")


def main():
    if importlib.util.find_spec("atheris") is None:
        print("Skipped: atheris is not installed.")
        return
    import atheris

    with atheris.instrument_imports(include=["radlab.formats.testers"]):
        from radlab.problems import Refusal
        from tests.support import testers
    for function in (zipfile.ZipFile._RealGetContents, zipfile.ZipFile.open):
        atheris.instrument_func(function)

    def read(content):
        # A checksum would keep nearly every change of a zip from the files and names inside.
        if content.startswith(b"named:"):
            lines = content[6:].decode(errors="replace").replace("\0", "").split("\n")[:5]
            content = testers.zipped(dict.fromkeys(lines, testers.Stdf().part("1", 1).closed()))
        # Whatever is no tester's file would only spend the time in the readers of tables.
        if not content.startswith(_STARTS):
            return
        with suppress(Refusal):
            found = testers.read(content, step="Pre", serial="1", sweep_rules=[testers.GAIN_RULE])
            json.dumps(found.describe(), allow_nan=False, ensure_ascii=False).encode()
            assert all(0 < len(name) <= 100 for r in found.rows for name in (r.serial, r.parameter))

    with tempfile.TemporaryDirectory() as corpus:
        for index, seed in enumerate(seeds(testers)):
            Path(corpus, str(index)).write_bytes(seed)
        options = [
            f"-max_total_time={os.environ.get('FUZZ_SECONDS', 120)}",
            f"-artifact_prefix={tempfile.gettempdir()}/",
            *("-timeout=20", "-rss_limit_mb=1024", "-max_len=4096"),
        ]
        atheris.Setup([sys.argv[0], corpus, *options], read)
        atheris.Fuzz()


def seeds(testers):
    for order in "<>":
        log = testers.Stdf(order).wir("W").pir().pir(2).ptr(1, 2, "Icc", unit="mA", low=1, high=3)
        log.ptr(1, 1, site=2).mpr(2, [1, 2], "Leak", "%", scale=2).ftr(0x80).prr("A", at=(1, 1))
        yield log.prr("B", 2).part("A", 1, flags=1).part("C", 1, flags=2, at=(1, 1)).closed()
    datalog = testers.Stdf().part("1", 1).closed()
    sweep = testers.easyexpert(["VB", "IB", "IC"], [[n, 10.0**-n, 9.0**-n] for n in range(5, 9)])
    files = {"pre/SN1.stdf": datalog, "5krad/SN1.csv": sweep, "9krad.csv": b"Serial,hFE\n1,2\n"}
    yield from (sweep, gzip.compress(datalog), testers.zipped({"a.zip": testers.zipped(files)}))
    yield from (testers.zipped(files, method) for method in (0, zipfile.ZIP_DEFLATED))
    yield b"named:pre/SN1_ctrl\n2p5krad_anneal_168h_100C/A2\n1E11 p cm-2 (1) 2024-01-05"
