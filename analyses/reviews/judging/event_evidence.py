"""All the runs and curves that bear on a part's single events, and the rates that they give."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from analyses.kinds.cross_section import fitting, flux, rating
from analyses.kinds.cross_section.exposure import Risk
from analyses.kinds.cross_section.schema import CrossSectionRequest
from analyses.kinds.definition import Context
from analyses.reviews.judging.event_case import GivenCurve, Judged, SingleEvents, Spectra, judged_as
from radlab.formats.campaigns import runs_groups
from radlab.formats.campaigns.runs_groups import Group
from radlab.formats.campaigns.runs_table import EFFECTS, Particle, Run, effects_in
from radlab.problems import Notice, Refusal

# The warnings of a fit or a rate that a reviewer must see.
_TOLD = {
    *("thinner_shield", "deep_in_the_field", "die_area_assumed", "depth_assumed", "no_counts"),
    *("growth_assumed", "first_segment_only", "spectrum_ends_early", "spectrum_starts_late"),
    *("not_saturated", "overdispersed", "no_curve"),
}
_DEPTH_ASSUMED = Notice(
    "depth_assumed", f"A sensitive depth of {flux.USUAL_DEPTH_UM:g} µm is assumed."
)


class Tested(NamedTuple):
    """One lot's runs of one particle, effect and condition. Lots are never fitted together."""

    lot: str
    group: Group
    per_bit: bool

    @property
    def has_events(self) -> bool:
        return any(run.has_events for run in self.group.runs)


class Rate(NamedTuple):
    """Events a day. There is no estimate where the runs give only a bound."""

    estimate: float | None
    upper: float

    @classmethod
    def of(cls, risk: Risk | None, factor: float) -> "Rate":
        if risk is None:
            return cls(0.0, 0.0)
        return cls(None if risk.rate is None else factor * risk.rate, factor * risk.upper)

    @classmethod
    def joined(cls, rates: Sequence["Rate"], join: Any) -> "Rate":
        """The estimate is that of the rates that have one, so the true one may be higher."""
        estimates = [one.estimate for one in rates if one.estimate is not None]
        return cls(join(estimates) if estimates else None, join(one.upper for one in rates))


@dataclass
class Rates:
    """`gaps` say why the rates do not bound all events of the effect."""

    usual: Rate | None = None
    solar_event: Rate | None = None
    gaps: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Evidence:
    """What is known of one effect."""

    tested: list[Tested] = field(default_factory=list)
    curves: list[GivenCurve] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.tested or self.curves)

    def of(self, particle: Particle) -> "Evidence":
        return Evidence(
            [one for one in self.tested if one.group.particle == particle],
            [one for one in self.curves if one.request["particle"] == particle],
        )

    @property
    def runs(self) -> list[Run]:
        return [run for one in self.tested for run in one.group.runs]

    @property
    def shows_events(self) -> bool:
        return bool(self.curves) or any(one.has_events for one in self.tested)

    @property
    def bracket(self) -> tuple[float | None, float | None]:
        """The highest effective LET below all events, and the lowest with any."""
        ions = self.of("ion")
        onsets = [one.request["estimates"].get("onset") or 0.0 for one in ions.curves]
        lets = fitting.strengths(ions.runs).tolist()
        seen = [let for let, run in zip(lets, ions.runs, strict=True) if run.has_events]
        first = min([*seen, *onsets], default=None)
        # A lot that had events at its lowest LET may have them where another lot had none.
        own = [rating.bracket(one.group.runs)[0] for one in ions.tested if one.has_events]
        if first is not None:
            return min(quiet or 0.0 for quiet in [*own, *onsets]) or None, first
        return max(lets, default=None), None


@dataclass
class Sorted:
    """The evidence by effect, and what could not be given to one."""

    by_effect: dict[Judged, Evidence] = field(default_factory=dict)
    open_points: list[str] = field(default_factory=list)
    not_assessed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def _of(self, name: str | None) -> Iterator[Evidence]:
        for effect in dict.fromkeys(map(judged_as, effects_in(name))):
            yield self.by_effect.setdefault(effect, Evidence())

    @classmethod
    def of(cls, case: SingleEvents, curves: Sequence[GivenCurve], context: Context) -> "Sorted":
        found = cls()
        pooled: dict[tuple[str, bool, bool], list[Run]] = {}
        for test in case.tests:
            request = CrossSectionRequest(campaign=test.campaign)
            table = context.once(("runs", test.campaign), partial(context.inputs.runs, request))
            for run in found._named(test.name, table.rows):
                pooled.setdefault((test.lot, run.events is None, table.per_bit), []).append(run)
        for (lot, _, per_bit), runs in pooled.items():
            for group in runs_groups.groups(runs):
                for evidence in found._of(group.effect):
                    evidence.tested.append(Tested(lot, group, per_bit))
        for curve in curves:
            if not effects_in(curve.request["effect"]):
                found.open_points.append(
                    f'The curve "{curve.name}" names no effect. Run it again with its effect.'
                )
            for evidence in found._of(curve.request["effect"]):
                evidence.curves.append(curve)
        return found

    def _named(self, campaign: str, runs: Sequence[Run]) -> Iterator[Run]:
        """Yield the runs of a known effect. Where a file names none, its campaign's name may."""
        in_the_name = effects_in(campaign)
        unknown: dict[str | None, bool] = {}
        for run in runs:
            if effects_in(run.effect):
                yield run
            elif run.effect is None and len(in_the_name) == 1:
                yield run._replace(effect=in_the_name[0])
            else:
                unknown[run.effect] = unknown.get(run.effect, False) or run.has_events
        if len(in_the_name) == 1 and any(run.effect is None for run in runs):
            self.notes.append(
                f"{campaign}: its file names no effect, so its events are taken for "
                f"{EFFECTS[in_the_name[0]]}, as its name says."
            )
        for name, has_events in unknown.items():
            what = f'"{name}"' if name else "its events"
            if has_events:
                self.open_points.append(
                    f"{campaign}: nothing says whether {what} destroy the part. Upload the runs "
                    "with a header such as SEL or SEU, or set the campaign aside with a reason."
                )
            else:
                self.not_assessed.append(f'{what} in "{campaign}", which are of no known effect')


def rates(evidence: Evidence, case: SingleEvents, confidence: float, context: Context) -> Rates:
    """Add the rates from ions and from protons, each under its worst lot, condition or curve."""
    found, usual, solar = Rates(), [], []
    by_particle: dict[Particle, Spectra] = {"ion": case.ions, "proton": case.protons}
    for particle, spectra in by_particle.items():
        if spectra.usual is None:
            continue
        by_name: dict[str, list[tuple[Rate, Rate]]] = {}
        asked = _Asked(case, spectra, confidence, context)
        for name, source in _sources(evidence.of(particle)):
            try:
                by_name.setdefault(name, []).append(asked.rates(source, found))
            except Refusal as refusal:
                found.gaps.append(str(refusal))
        # Single-bit and multi-bit upsets add up. Two names for one effect would only overstate it.
        for own in filter(None, by_name.values()):
            usual.append(Rate.joined([pair[0] for pair in own], max))
            solar += [Rate.joined([pair[1] for pair in own], max)] if spectra.solar_event else []
    found.usual = Rate.joined(usual, sum) if usual else None
    found.solar_event = Rate.joined(solar, sum) if solar else None
    return found


def _sources(evidence: Evidence) -> Iterator[tuple[str, Tested | GivenCurve]]:
    """Runs without events bound the rate only where nothing has shown any."""

    def kind(name: str | None) -> str:
        words = (name or "").casefold()
        return "multiple" if any(one in words for one in ("mbu", "mcu", "multi")) else ""

    yield from ((kind(one.group.effect), one) for one in evidence.tested if one.has_events)
    yield from ((kind(one.request["effect"]), one) for one in evidence.curves)
    if evidence.tested and not evidence.shows_events:
        first = evidence.tested[0]
        counted = [run for run in evidence.runs if run.events is not None]
        runs = [rows[0] for rows in runs_groups.in_the_beam(counted)] or first.group.runs
        pooled = Group(first.group.particle, first.group.effect, "", runs)
        yield "", Tested(first.lot, pooled, first.per_bit and not counted)


class _Asked(NamedTuple):
    case: SingleEvents
    spectra: Spectra
    confidence: float
    context: Context

    def rates(self, source: Tested | GivenCurve, found: Rates) -> tuple[Rate, Rate]:
        """Return the usual rate and that in the solar event, and add what they rest on."""
        use = self.case.application
        stated = {
            "confidence": self.confidence,
            "spectrum": self.spectra.usual,
            "solar_event_spectrum": self.spectra.solar_event,
            "shielding_mm": self.case.shielding_mm,
            "die_area_cm2": use.die_area_cm2,
            "depth_um": use.sensitive_depth_um,
            "bits": use.bits,
        }
        if isinstance(source, GivenCurve):
            own = {name: value for name, value in source.request.items() if value is not None}
            request = CrossSectionRequest.model_validate(stated | own)
        else:
            request = CrossSectionRequest.model_validate(stated | {"data": source.lot})
        key = "event rate", request.model_dump_json(), repr(source)
        rated = self.context.once(key, lambda: self._rated(request, source))
        if isinstance(source, Tested) and source.per_bit and not rated.known.bits:
            raise Refusal("Its cross sections are those of one bit. State the device's bits.")
        assumed = [] if request.depth_um or rated.known.particle == "proton" else [_DEPTH_ASSUMED]
        for notice in [*rated.notices, *assumed]:
            is_too_low = notice.code == "thinner_shield" and self.spectra.solar_event
            told = found.gaps if is_too_low else found.notes
            told += [notice.message] if notice.code in _TOLD else []
        # Where parts scatter, their mean rate may exceed that of the characteristic part.
        mean = max(math.gamma(1 + rated.known.estimates.get("sigma", 0.0)), 1.0)
        return Rate.of(rated.risk, mean), Rate.of(rated.solar_risk, mean)

    def _rated(self, request: CrossSectionRequest, source: Tested | GivenCurve) -> rating.Rated:
        if isinstance(source, GivenCurve):
            return rating.of_estimates(request, self.context)
        return rating.of_group(request, source.group, source.per_bit, self.context)
