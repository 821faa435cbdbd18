"""Units as labs write them, and their factors to the units that radlab works in."""

import re
import unicodedata
from typing import Literal, NamedTuple

Quantity = Literal["tid", "ddd", "fluence", "time"]


class Axis(NamedTuple):
    name: str
    unit: str

    @property
    def label(self) -> str:
        return f"{self.name.capitalize()} [{self.unit}]" if self.unit else self.name.capitalize()


AXES: dict[str | None, Axis] = {
    "tid": Axis("ionizing dose", "krad(Si)"),
    "ddd": Axis("displacement dose", "MeV/g"),
    "fluence": Axis("fluence", "cm⁻²"),
    "time": Axis("time", "h"),
    None: Axis("dose", ""),
}


class Scale(NamedTuple):
    quantity: Quantity
    factor: float


_PREFIXES = {
    "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3,
    "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9,
}  # fmt: skip
# In a header typed in capitals. No part is measured in megaamperes or megavolts.
_CAPITALS = {"MA": "mA", "UA": "uA", "PA": "pA", "MV": "mV", "UV": "uV"}
_BASE_UNITS = {"a", "v", "w", "s", "f", "h", "hz", "ohm", "ohms", "ω", "c", "j"}
_ALUMINIUM_G_PER_CM3 = 2.70

# Without a mark here, "10¹¹" would flatten to 1011, and a footnote on "90¹" to 901.
_RAISED = re.compile("(?<=[0-9])(?=[⁺⁻]?[⁰¹²³⁴-⁹])")
_MULTIPLE = re.compile(r"[x×*]? ?(?:1[eE]|10\^)(?P<power>[-+]?\d\d?)(?!\d) ?(?P<unit>.+)")
_POWERS = {"hundred": 2, "thousand": 3, "million": 6, "billion": 9}
_MULTIPLIER = re.compile(
    r"(?:\bin )?\b(?P<word>(?i:hundred|thousand|million|billion))s?\b(?: of\b)?"
    r"|(?:(?<![A-Za-z])[x×*/] ?|(?<=[(\[]))1(?P<zeros>00+)(?:'?s)?(?![\w.])(?: of\b)?"
    r"|(?:(?<![A-Za-z])[x×*/] ?|(?<=[(\[]))(?:1[eE]|10\^)(?P<power>[-+]?\d\d?)(?!\d)"
    r"|\bk(?=h(?:rs?|ours?)?\b)"
)
_DOSE_RATE = re.compile(
    r"(?P<dose>.+?) ?(?:(?:/|per |_per_|_) ?(?P<time>[a-z]+)|[ ·*](?P<inverse>[a-z]+)\^?-1)"
    r"(?: ?\(Si\))?"
)
_MATERIAL = r"(?:[(\[_-]?(?:si|sio2|gaas|h2o|water)[)\]]?)?"
_RAD = re.compile(rf"(k|kilo|c(?=gy)|m|mega)?(rads?|gy|grays?){_MATERIAL}", re.IGNORECASE)
_OTHER_MATERIAL = re.compile(r"(?:rads?|gy)\W?(sio2|gaas|h2o|water)", re.IGNORECASE)
_EXPOSURES: tuple[tuple[re.Pattern[str], Scale], ...] = tuple(
    (re.compile(pattern), scale)
    for pattern, scale in (
        (rf"mev[/_·*]?g{_MATERIAL}(?:\^?-1)?{_MATERIAL}", Scale("ddd", 1.0)),
        (r"1-?mev(?:n|neq|e-?|neutrons|electrons)?/cm\^?2", Scale("fluence", 1.0)),
        (r"(?:#|1|[pne][+-]?|neq|[a-z]+ons|particles)?[/_·*]?cm\^?-?2", Scale("fluence", 1.0)),
        (r"h|hrs?|hours?", Scale("time", 1.0)),
        (r"min|minutes?", Scale("time", 1 / 60)),
        (r"s|secs?|seconds?", Scale("time", 1 / 3600)),
        (r"d|days?", Scale("time", 24.0)),
        (r"weeks?|wks?", Scale("time", 168.0)),
    )
)
_DEPTHS = (
    (r"mm|millimet(?:er|re)s?", 1.0),
    (r"cm", 10.0),
    (r"[uμ]m|microns?", 1e-3),
    (r"mils?", 0.0254),
    (r"in|inch(?:es)?", 25.4),
    (r"g[/_·*]?cm\^?-?2", 10 / _ALUMINIUM_G_PER_CM3),
)


def plain(text: str) -> str:
    """Return `text` with one spelling for superscripts, µ, Ω, wide letters and minus signs."""
    if text.isascii():
        return text
    return re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", _RAISED.sub("^", text)))


def converted(value: float, factor: float) -> float:
    """Return value × factor without binary dust, so that 60 Gy and 6 krad are one step."""
    return value if factor == 1 else float(f"{value * factor:.14g}")


def exposure_scale(unit: str) -> Scale | None:
    """Return what `unit` measures and its factor; None if it is no unit of exposure."""
    compact = plain(unit).replace(" ", "")
    if match := _RAD.fullmatch(compact):
        prefix, base = match[1] or "", match[2].lower()
        # "mrad" and "MGY" are as likely to be a slip of the shift key as meant: do not guess.
        if (prefix == "m" and base[0] == "r") or (prefix + match[2]) in ("MGY", "mgy"):
            return None
        scale = {"": 1.0, "m": 1e-3, "c": 1e-2, "C": 1e-2}.get(prefix) or (
            1e3 if prefix[0] in "kK" else 1e6
        )
        return Scale("tid", scale * (1e-3 if base[0] == "r" else 0.1))
    return next((scale for form, scale in _EXPOSURES if form.fullmatch(compact.lower())), None)


def header_scale(unit: str) -> Scale | None:
    """The same for the unit of a whole column, which may be a multiple: "1E11 p/cm2"."""
    match = _MULTIPLE.fullmatch(plain(unit))
    if match and (scale := exposure_scale(match["unit"])):
        return scale._replace(factor=scale.factor * 10.0 ** int(match["power"]))
    return exposure_scale(unit)


def without_multiplier(header: str) -> tuple[int, str]:
    """Return (3, "hours") for "Thousands of hours", and (0, header) for one with no multiplier."""
    match = _MULTIPLIER.search(text := plain(header))
    if not match:
        return 0, header
    word = (match["word"] or "").lower()
    power = _POWERS.get(word) or len(match["zeros"] or "") or int(match["power"] or 3)
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    rest = re.sub(r"[(\[][ ,]*[)\]]|(?<=[(\[]) +|[ ,]+(?=[)\]])", "", rest)
    return power, " ".join(rest.split()).strip(" ,")


def dose_rate_factor(unit: str) -> float | None:
    """Return the rad/s in one `unit`. Here "mrad" is millirad, as low dose rates are stated."""
    match = _DOSE_RATE.fullmatch(plain(unit).strip())
    if not match:
        return None
    is_milli = match["dose"].startswith("mrad")
    dose = exposure_scale(match["dose"][is_milli:])
    time = exposure_scale(match["time"] or match["inverse"])
    if not (dose and time and (dose.quantity, time.quantity) == ("tid", "time")):
        return None
    rad, seconds = dose.factor * (1 if is_milli else 1000), time.factor * 3600
    return rad / seconds


def other_material(unit: str) -> str | None:
    """Return the material of a dose that is stated in something other than silicon."""
    match = _OTHER_MATERIAL.search(plain(unit).replace(" ", ""))
    return match[1] if match else None


def depth_factor(unit: str) -> float | None:
    """Return the millimetres of aluminium in one `unit`."""
    compact = re.sub(r"[ ()]|of|_?al(?:umini?um)?", "", plain(unit).lower())
    return next((factor for form, factor in _DEPTHS if re.fullmatch(form, compact)), None)


def celsius(value: float, unit: str) -> float | None:
    """Return a temperature in °C; None if `unit` is not one of temperature."""
    match re.sub(r"[ °º˚]|^o|deg(?:rees?)?", "", unit.lower()):
        case "" | "c" | "celsius" | "℃":
            return value
        case "k" | "kelvin":
            return round(value - 273.15, 9)
        case "f" | "fahrenheit":
            return round((value - 32) / 1.8, 9)
    return None


def is_electrical(unit: str) -> bool:
    return _split_prefix(unit)[1] in _BASE_UNITS


def factor_between(source: str, target: str) -> float | None:
    """Return how many of `target` make one `source`; None if they measure different things.

    A bare prefix, as in "350p", borrows the target's unit.
    """
    source, target = plain(source), plain(target)
    if source == target:
        return 1.0
    (scale, base), (target_scale, target_base) = _split_prefix(source), _split_prefix(target)
    if base == target_base and base in _BASE_UNITS:
        return scale / target_scale
    if source in _PREFIXES and (not target or target_base in _BASE_UNITS):
        return _PREFIXES[source] / target_scale
    return None


def _split_prefix(unit: str) -> tuple[float, str]:
    unit = _CAPITALS.get(unit) or plain(unit)
    prefixed = unit[:1] in _PREFIXES and unit[1:].lower() in _BASE_UNITS
    base = (unit[1:] if prefixed else unit).lower()
    return _PREFIXES[unit[0]] if prefixed else 1.0, "ohm" if base in ("ω", "ohms") else base
