"""Blocks of text, tables and charts → PDF. Users' text reaches typst as data, never as markup.

A document has a `title`, a `kind` and `marks` for the head of each page, a `footer`, `draft` and
`blocks`. It may have a `subtitle`, and a `letterhead` with a `name`, an `address` and a `logo`,
which is a PNG in base64 or null. By its `type`, a block holds:

    heading   text, level; maybe new_page, and an anchor that a cell can refer to
    answer, text, note, warning   text
    verdict   title, text, tone
    list      items
    facts     rows of a label and a text; maybe abreast, for two of them on a line
    table     headers, rows; maybe align, with an l or an r for each column, and dense
    chart     title, caption, figure; maybe alt, which describes one with no title
    contents

A cell is a text, or has `text` and any of `tone`, `strong` and `page_of`, an anchor. A tone is
good, warn, bad or muted. A row of one cell is a title across the table.
"""

import base64
import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typst

from analyses.reviews.reports import drawing, fitting, lettering

Block = dict[str, Any]


def render(document: Block) -> bytes:
    missing: set[str] = set()
    blocks = [_printable(block, missing) for block in drawn(document["blocks"])]
    document = lettering.printable(document | {"blocks": []}, missing)
    if missing:
        text = (
            f"No font on the server has {len(missing)} of the characters in this report. Each "
            "stands as its Unicode number in square brackets. Install a font for them, such as "
            "Noto Sans CJK."
        )
        blocks.insert(0, {"type": "warning", "text": text})
    return _typeset(fitting.fitted(document | {"blocks": blocks}))


def drawn(blocks: list[Block], progress: Callable[[str], None] = lambda stage: None) -> list[Block]:
    """Return the blocks with each chart's figure drawn, which is the slow part of `render`."""
    waiting = [at for at, block in enumerate(blocks) if "figure" in block]
    blocks = list(blocks)
    for done, at in enumerate(waiting, start=1):
        progress(f"Drawing chart {done:,} of {len(waiting):,}")
        missing: set[str] = set()
        chart = dict(blocks[at])
        svg = drawing.svg(lettering.printable(chart.pop("figure"), missing)).decode()
        blocks[at] = chart | {"svg": svg, "missing": sorted(missing)}
    return blocks


def _printable(block: Block, missing: set[str]) -> Block:
    missing.update(block.get("missing", ()))
    text = {key: value for key, value in block.items() if key not in ("svg", "missing")}
    return block | dict(lettering.printable(text, missing))


def _typeset(document: Block) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for index, block in enumerate(document["blocks"]):
            if block["type"] == "chart":
                block["file"] = f"chart-{index}.svg"
                (folder / block["file"]).write_bytes(block.pop("svg").encode())
        if logo := (document.get("letterhead") or {}).get("logo"):
            (folder / "logo.png").write_bytes(base64.b64decode(logo))
        (folder / "report.json").write_text(json.dumps(document))
        for path in (Path(__file__).with_name("report.typ"), *lettering.OWN_FONTS):
            shutil.copy(path, folder)
        return bytes(typst.compile(folder / "report.typ", root=folder, font_paths=[folder]))
