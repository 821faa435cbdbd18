from collections.abc import Iterator

from analyses.kinds import lives
from analyses.kinds.cross_section import figures
from analyses.kinds.cross_section.schema import LET_UNIT, METHODS, CrossSectionResult, Point
from analyses.kinds.definition import Fact, Presentation, Table
from radlab.wording import NO_VALUE, count, number, percent, probability

_HOURS_A_YEAR = 8766
_UNITS = {"onset": LET_UNIT, "width": LET_UNIT, "saturation": "cm²"}
_ORDER = ("onset", "width", "power", "saturation", "a", "b", "sigma")
_SIGNS = {"above": "> ", "below": "< ", None: ""}


def present(result: CrossSectionResult) -> Presentation:
    tables = [*lives.at_tables(result), *_tables(result)]
    return Presentation(list(_facts(result)), figures.drawn(result), tables, list(_method(result)))


def _facts(result: CrossSectionResult) -> Iterator[Fact]:
    found, level = result.estimates, percent(result.confidence)
    if result.rate_per_day is not None:
        yield Fact("Events a day", number(result.rate_per_day))
    if result.curves and result.curves[0].upper:
        yield Fact("At most", number(result.rate_per_day_upper, "a day"), f"{level} confidence")
    if result.median is not None:
        years = number(result.median / _HOURS_A_YEAR, "years")
        note = years if result.median > _HOURS_A_YEAR else ""
        yield Fact("Median time to an event", number(result.median, "h"), note)
    if result.curve == "weibull":
        yield Fact("Onset LET", number(found["onset"]), LET_UNIT)
        yield Fact("Saturation", number(found["saturation"], "cm²"))
    elif result.curve == "power":
        yield Fact("Exponent of LET", number(found["b"]))
        if sigma := found.get("sigma"):
            yield Fact("Scatter between parts", number(sigma), f"Weibull shape {number(1 / sigma)}")
    if result.points and result.rate_per_day is None:
        highest = max(point.let for point in result.points)
        yield Fact("Tested to LET", number(highest, LET_UNIT), count(len(result.points), "run"))


def _tables(result: CrossSectionResult) -> Iterator[Table]:
    level = percent(result.confidence)
    limits = [f"At least ({level})", f"At most ({level})"]
    if result.estimates:
        rows = [_estimate(result, name) for name in _ORDER if name in result.estimates]
        yield Table("Estimates", ["Parameter", "Estimate", *limits * bool(result.intervals)], rows)
    rate = f"Events a day, at most ({level})" if result.curve == "bound" else "Events a day"
    if result.spectrum:
        total = sum(entry.rate_per_day or 0 for entry in result.by_let) or 1.0
        rows = [
            [figures.let_range(entry), number(own), probability(own / total)]
            for entry in result.by_let
            if (own := entry.rate_per_day) is not None
        ]
        yield Table("Rate by the ions' LET", [f"LET [{LET_UNIT}]", rate, "Share"], rows)
        rows = [[number(at.depth_um), number(at.rate_per_day)] for at in result.by_depth]
        yield Table("Rate by depth", ["Sensitive depth [µm]", rate], rows)
    if result.points:
        headers = ["Serial", "Ion", "Effective LET", "Effective fluence [cm⁻²]", "Events"]
        headers += ["Cross section [cm²]", *limits]
        rows = [_run(point) for point in result.points]
        used = [i for i in range(len(headers)) if any(row[i] != NO_VALUE for row in rows)]
        yield Table("Runs", [headers[i] for i in used], [[row[i] for i in used] for row in rows])


def _estimate(result: CrossSectionResult, name: str) -> list[str]:
    interval = result.intervals.get(name)
    ends = [interval.lower, interval.upper] if interval else []
    label = f"{name} [{_UNITS[name]}]" if name in _UNITS else name
    limits = ["no limit" if end is None else number(end, digits=4) for end in ends]
    return [label, number(result.estimates[name], digits=4), *limits]


def _run(point: Point) -> list[str]:
    return [
        point.serial or NO_VALUE,
        point.ion or NO_VALUE,
        number(point.let, digits=4),
        number(point.fluence),
        NO_VALUE if point.events is None else f"{point.events:,}",
        _SIGNS[point.censored] + number(point.cross_section),
        number(point.lower),
        number(point.upper),
    ]


def _method(result: CrossSectionResult) -> Iterator[str]:
    yield _curve(result)
    if result.spectrum:
        area = "saturation" if result.curve == "weibull" else "die area"
        yield (
            "The rate is that of the integral rectangular parallelepiped method, over all "
            f"directions through a square box with the {area} as its face and a depth of "
            f"{number(result.depth_um, 'µm')}. It counts direct ionization only, not the nuclear "
            "reactions of protons. The spectrum and the depth are taken as exactly known."
        )
    elif result.curves:
        yield (
            f"The rate is the cross section at LET {number(result.let, LET_UNIT)} times a flux of "
            f"{number(result.flux_per_day, 'cm⁻²')} a day, at normal incidence."
        )
    else:
        yield "For a rate in orbit and the time to an event, run this again with a LET spectrum."
        return
    limits = []
    if result.die_area_cm2:
        limits.append(f"No cross section exceeds the die's {number(result.die_area_cm2, 'cm²')}.")
    if result.threshold_let:
        limits.append(f"No effective LET below {number(result.threshold_let)} causes an event.")
    time = "The time to the first event is exponential at that rate."
    if result.time_model == "li":
        time = "As in Li et al., the time to the first event is Weibull, with the shape 1/sigma."
    elif result.estimates.get("sigma"):
        time = f"{time.removesuffix('.')}, averaged over the scatter between parts."
    yield " ".join([*limits, time])


def _curve(result: CrossSectionResult) -> str:
    if result.curve == "bound":
        return (
            "No curve is fitted. A cross section does not fall as LET rises, so the exact Poisson "
            "limit at each LET tested also holds below it. Above the highest, only the area of "
            "the die limits it."
        )
    model = (
        "σ = saturation × [1 − exp(−((LET − onset)/width)^power)]"
        if result.curve == "weibull"
        else "ln σ = a + b·ln LET + sigma·ε, with Weibull scatter ε between parts"
    )
    if result.method is None:
        return f"The curve is {model}. It was given, and is taken as exactly known."
    if result.curve == "weibull":
        how = "Poisson likelihood, runs without events included"
        bounds = "The bounds come from the profile likelihood."
    else:
        how = METHODS.words[result.method].lower()
        bounds = "The bounds come from the posterior under the reference prior."
    if result.method == "blue":
        bounds = (
            "The limits of the curve are those of Li et al., where these exist. Other bounds come "
            "from the posterior under the reference prior."
        )
    return (
        f"The curve is {model}. It is fitted by {how} (log-likelihood "
        f"{number(result.log_likelihood, digits=5)}). {bounds} A run at a tilt θ counts at "
        "LET/cos θ."
    )
