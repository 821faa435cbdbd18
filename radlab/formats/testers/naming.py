"""The serial and the step that the names of files state. What is in doubt is left empty."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from radlab.formats.tables import units
from radlab.problems import Refusal

_STARTS, _ENDS = r"(?<![^\W_])", r"(?![^\W_])"
_EXTENSIONS = re.compile(r"(?i)\.(?:csv|tsv|txt|dat|xlsx?|ods|stdf?|zip|gz)(?=[./]|$)")
_TIMESTAMP = re.compile(
    r"(?<!\d)(?:\d\d?[-_.]\d\d?[-_.]20\d\d|20\d\d[-_.]?[01]\d[-_.]?[0-3]\d)"
    rf"(?:[ _T-][0-2]?\d[-_.:]?[0-5]\d[-_.:]?[0-5]\d(?: [AP]M)?)?{_ENDS}"
)
_COPY_NUMBER = re.compile(r"\(\d+\)")
_EXPOSURE = re.compile(
    rf"(?:{_STARTS}|(?<=tid)|(?<=dose)|(?<=post))(?<!\d[.,])"
    r"(?P<number>\d+(?:[.p]\d+)?(?:e\+?\d+)?)[ _-]?"
    r"(?P<unit>[km]?(?:rads?|gy)(?:\(?si\)?)?|mev[_-]?g|(?:neq|[pne])?[ _]?cm-?2|h|hrs?|hours?)"
    # "50rad_s" is a dose rate.
    rf"{_ENDS}(?![ _-]?(?:per[ _-]?)?(?:s|sec|min|h|hr){_ENDS}(?![ _-]?\d))",
    re.IGNORECASE,
)
_BEFORE = re.compile(
    rf"(?i){_STARTS}(?:pre(?:[ _-]?(?:ir)?rad(?:iation)?)?|initial|before|baseline|fresh){_ENDS}"
)
_ANNEAL = re.compile(rf"(?i){_STARTS}anneal(?:ed|ing)?")
_CELSIUS = re.compile(rf"(?i){_STARTS}(\d+) ?(?:°|deg)?C{_ENDS}")
# These tell the steps apart, but do not say their doses.
_STEP_LABEL = re.compile(rf"(?i){_STARTS}(?:step[ _-]?\d+|\d+k|post(?:[ _-]?rad)?|after){_ENDS}")
_SERIAL = re.compile(
    rf"(?i){_STARTS}(?:(?:s/?n|serial)[ _#-]?(?P<bare>\d[^\W_]*)"
    r"|(?:s/?n|serial)[ _#-](?P<named>[^\W_]+)"
    rf"|(?:dut|sample|part|device|board|unit)(?:[ _#-](?P<apart>[a-z]?\d+)|\d+)){_ENDS}"
)
_BIAS = re.compile(rf"(?i){_STARTS}(control|ctrl|unbiased|biased){_ENDS}")
_WORD = re.compile(r"[^\W_]+")
_PLACEHOLDER = re.compile(r"(\{serial\}|\{step\}|\*)")
_FIELDS = {
    "{serial}": r"(?P<serial>[^\W_]{1,40})",
    "{step}": r"(?P<step>[^\W_]{1,20}(?:\.\d[^\W_]{0,20})?)",
}


class Label(NamedTuple):
    """`step` is a step such as "30 krad", or a mere label such as "step3"."""

    serial: str = ""
    step: str = ""
    bias: str = ""


def labels(paths: Sequence[str], pattern: str = "") -> list[Label]:
    """Return what each path says. A serial with no "SN" before it shows by differing among them."""
    plain = [_EXTENSIONS.sub("", path) for path in paths]
    split = [_step_and_rest(_COPY_NUMBER.sub(" ", _TIMESTAMP.sub(" ", path))) for path in plain]
    folders = [path.rpartition("/")[0] for path in plain]
    if len(set(folders)) > 1 and not any(step for step, _ in split) and _are_steps(folders):
        split = [
            (folder[-100:], rest.rpartition("/")[2])
            for folder, (_, rest) in zip(folders, split, strict=True)
        ]
    words = [set(_WORD.findall(_BIAS.sub(" ", rest))) for _, rest in split]
    common = set.intersection(*words) if words else set()
    # In every name alike, "control" is more likely the part's function than its bias.
    has_biases = len({_bias(rest) for _, rest in split}) > 1
    found = [
        Label(_serial(rest, own - common), step, _bias(rest) if has_biases else "")
        for (step, rest), own in zip(split, words, strict=True)
    ]
    if not pattern:
        return found
    parts = _pattern_parts(pattern)
    return [_by_pattern(parts, path, label) for path, label in zip(plain, found, strict=True)]


def exposures(text: str) -> list[str]:
    """Return the doses, fluences and times in a text, each as "30 krad"."""
    found = (
        f"{match['number'].lower().replace('p', '.')} {match['unit']}"
        for match in _EXPOSURE.finditer(text)
    )
    return list({one.lower(): one for one in found}.values())


def is_time(exposure: str) -> bool:
    scale = units.exposure_scale(exposure.partition(" ")[2])
    return scale is not None and scale.quantity == "time"


def _are_steps(folders: list[str]) -> bool:
    return not any(_SERIAL.search(folder) or _BIAS.search(folder) for folder in folders)


def _step_and_rest(path: str) -> tuple[str, str]:
    stated = exposures(path)
    rest = _STEP_LABEL.sub(" ", _BEFORE.sub(" ", _EXPOSURE.sub(" ", path)))
    if _BEFORE.search(path) and not any(float(one.split()[0]) == 0 for one in stated):
        stated.append("Pre")
    if _ANNEAL.search(path):
        path = _ANNEAL.sub("anneal ", path)
        stated = list(dict.fromkeys([*stated, *exposures(path)]))
        times = [one for one in stated if is_time(one)]
        doses = [one for one in stated if one not in times]
        if len(times) < 2 and len(doses) < 2 and "Pre" not in doses:
            temperature = [f"{degrees} C" for degrees in _CELSIUS.findall(path)[:1]]
            rest = _CELSIUS.sub(" ", _EXPOSURE.sub(" ", _ANNEAL.sub(" ", rest)))
            return " ".join([*doses, "anneal", *times, *temperature])[:100], rest
        return " or ".join(stated)[:100], rest
    stated = stated or list(dict.fromkeys(one.lower() for one in _STEP_LABEL.findall(path)))
    return " or ".join(stated)[:100], rest


def _serial(rest: str, differing: set[str]) -> str:
    marked = {m["bare"] or m["named"] or m["apart"] or m[0] for m in _SERIAL.finditer(rest)}
    if marked:
        return marked.pop()[:100] if len(marked) == 1 else ""
    # A word with no digit is as likely to name the test as the part.
    serials = [word for word in differing if re.search(r"\d", word) or len(word) == 1]
    return serials[0][:100] if len(serials) == 1 else ""


def _bias(rest: str) -> str:
    stated = {word.lower().replace("ctrl", "control") for word in _BIAS.findall(rest)}
    return stated.pop() if len(stated) == 1 else ""


def _pattern_parts(pattern: str) -> list[str]:
    parts = [part for part in _PLACEHOLDER.split(_EXTENSIONS.sub("", pattern)) if part]
    counts = [parts.count("{serial}"), parts.count("{step}")]
    if max(counts) != 1:
        raise Refusal(
            'The pattern of the names needs {serial}, {step} or both, once each: "{serial}_{step}".'
        )
    return parts


def _by_pattern(parts: list[str], path: str, guessed: Label) -> Label:
    """Find the pattern's pieces in turn, which takes no longer however many "*" it has."""
    found = {name: "" for name in ("serial", "step") if f"{{{name}}}" in parts}
    pieces = "".join(
        "\0" if part == "*" else _FIELDS.get(part) or re.escape(part) for part in parts
    ).split("\0")
    stated: dict[str, str] = {}
    start = 0
    for piece in pieces:
        match = re.compile(piece, re.IGNORECASE).search(path, start)
        if match is None:
            return guessed._replace(**found)
        stated |= match.groupdict()
        start = match.end()
    if "step" in stated:
        stated["step"] = _step_and_rest(stated["step"])[0] or stated["step"]
    return guessed._replace(**stated)
