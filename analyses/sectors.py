"""Sector shielding as people write it: "30 % at 2 mm; 70 % at 6 mm"."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from pydantic import TypeAdapter
from pydantic import ValidationError as Invalid

from analyses.kinds.p_fail.schema import Sectors
from radlab.formats.tables import units
from radlab.wording import number

_SECTOR = re.compile(r"([\d.]+) ?% ?(?:at|@|:)? ?([\d.]+) ?(\S.*)?")


def as_text(sectors: Sequence[Mapping[str, float]]) -> str:
    return "; ".join(
        f"{100 * s['fraction']:.10g} % at {s['shielding_mm']:.10g} mm" for s in sectors
    )


def shielding(depth_mm: float | None, sectors: Sequence[Mapping[str, float]]) -> str:
    return as_text(sectors) or number(depth_mm, "mm", 6)


def parse(text: str) -> list[dict[str, float]]:
    sectors = []
    for entry in filter(None, (part.strip() for part in re.split(r"[;+]|, ", text))):
        match = _SECTOR.fullmatch(entry)
        factor = units.depth_factor(match[3] or "mm") if match else None
        if not (match and factor):
            raise ValidationError(f'"{entry[:60]}" is not a sector, such as "30 % at 2 mm".')
        try:
            share, depth = float(match[1]), float(match[2])
        except ValueError:
            raise ValidationError(f'"{entry[:60]}" has a faulty number.') from None
        sectors.append(
            {
                "fraction": units.converted(share, 0.01),
                "shielding_mm": units.converted(depth, factor),
            }
        )
    check(sectors or None)
    return sectors


def check(sectors: Any) -> None:
    try:
        TypeAdapter(Sectors | None).validate_python(sectors)
    except Invalid as error:
        problem = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise ValidationError(f"The sectors are faulty: {problem}.") from None
