"""The fit and the rates of one group of runs, and the choice among several groups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from analyses.kinds.cross_section import fitting, flux
from analyses.kinds.cross_section.exposure import Exposure, Risk, risk
from analyses.kinds.cross_section.fitting import Known
from analyses.kinds.cross_section.schema import (
    LET_UNIT,
    BeamDose,
    CrossSectionRequest,
    GroupResult,
    Point,
)
from analyses.kinds.definition import Context
from radlab.formats.campaigns.runs_groups import Group, in_the_beam
from radlab.formats.campaigns.runs_table import Run, Runs, effects_in
from radlab.problems import Notice, Refusal
from radlab.wording import names, number

# The krad from one particle per cm² at a LET of 1 MeV·cm²/mg.
_KRAD_PER_LET = 1.602e-8
# What a fit depends on, besides the runs.
_FIT_OPTIONS = {"curve", "method", "seed", "confidence", "time_model", "bits"}


@dataclass(frozen=True)
class Rated:
    """`risk` is there if the request has a flux, and `solar_risk` if it has a solar event."""

    known: Known
    points: list[Point]
    notices: list[Notice] = field(default_factory=list)
    exposure: Exposure | None = None
    risk: Risk | None = None
    solar_risk: Risk | None = None

    @property
    def severity(self) -> tuple[bool, float]:
        """A condition without events has a wide bound, but is not the worse for that."""
        seen = [p.cross_section for p in self.points if p.censored != "below"]
        if self.risk is None:
            return any(seen), max(seen, default=0) or max(p.upper or 0 for p in self.points)
        return any(seen), self.risk.upper if self.risk.rate is None else self.risk.rate


def of_estimates(request: CrossSectionRequest, context: Context) -> Rated:
    return _rated(request, fitting.given(request), [], context)


def of_group(request: CrossSectionRequest, group: Group, per_bit: bool, context: Context) -> Rated:
    def fit() -> tuple[Known, list[Point]]:
        context.progress(f"Fitting the cross section: {group.title}")
        sample = fitting.Sample.of(group, request.bits, per_bit)
        return fitting.fitted(request, sample, context.edition), sample.points(request.confidence)

    options = request.model_dump_json(include=_FIT_OPTIONS)
    known, points = context.once(("cross section", repr(group), per_bit, options), fit)
    return _rated(request, known, points, context)


def _rated(
    request: CrossSectionRequest, known: Known, points: list[Point], context: Context
) -> Rated:
    _check(request, known, points)
    notices = list(known.notices)
    exposure = flux.exposure(request, known, request.spectrum, context, notices)
    if exposure is None:
        return Rated(known, points, notices)
    context.progress("Computing the rate")
    usual, solar = risk(known, exposure, request.time_model, request.confidence), None
    if source := request.solar_event_spectrum:
        in_event = flux.exposure(request, known, source, context, notices)
        assert in_event is not None
        solar = risk(known, in_event, request.time_model, request.confidence)
    return Rated(known, points, list(dict.fromkeys(notices)), exposure, usual, solar)


def _check(request: CrossSectionRequest, known: Known, points: Sequence[Point]) -> None:
    """Refuse options that the curve cannot use, or that the runs contradict."""
    if request.time_model == "li" and known.estimates.get("sigma", 0) < 1e-6:
        raise Refusal(
            "The Weibull form in time takes its shape from the scatter of a power law, and there "
            "is none here. Use the exponential form."
        )
    if known.particle == "proton":
        if request.let or request.threshold_let:
            raise Refusal("A LET does not apply to protons, whose cross section goes by energy.")
        return
    hits = [point for point in points if point.cross_section > 0 and point.censored != "below"]
    lowest = min((point.x for point in hits), default=math.inf)
    if request.threshold_let and request.threshold_let > lowest:
        raise Refusal(
            f"The threshold LET of {number(request.threshold_let, LET_UNIT)} cannot be right: the "
            f"test had events at {number(lowest)}. Lower it."
        )
    areas = [point.lower or point.cross_section for point in hits]
    largest = max(areas, default=known.estimates.get("saturation", 0))
    if request.die_area_cm2 and request.die_area_cm2 < largest:
        raise Refusal(
            f"The die area of {number(request.die_area_cm2, 'cm²')} is smaller than a cross "
            f"section of {number(largest, 'cm²')}. Check its unit."
        )


def of_particle(request: CrossSectionRequest, groups: Sequence[Group]) -> list[Group]:
    if not groups:
        raise Refusal("The campaign has no runs.")
    if request.particle is None and len({group.particle for group in groups}) > 1:
        raise Refusal(
            "The runs hold both heavy ions and protons, which need curves and spectra of their "
            'own. Choose the particle: "ion" or "proton".'
        )
    own = [group for group in groups if request.particle in (None, group.particle)]
    if not own:
        held = "protons" if request.particle == "ion" else "heavy ions"
        raise Refusal(f'The particle is "{request.particle}", but the runs are of {held}.')
    return own


def of_effect(request: CrossSectionRequest, groups: Sequence[Group]) -> list[Group]:
    """Return the conditions of the effect that is asked for, or else of the gravest."""
    wanted = (request.effect or groups[0].effect or "").casefold()
    own = [group for group in groups if (group.effect or "").casefold() == wanted]
    own = own or [group for group in groups if set(group.effects) & set(effects_in(wanted))]
    if not any(group.effect for group in groups):
        return list(groups)
    if len({group.effect for group in own}) != 1 and not (own and own[0].is_of_power_device):
        held = names(dict.fromkeys(f'"{group.effect or "Events"}"' for group in own or groups))
        how_many = "is more than one effect" if own else "is no effect"
        raise Refusal(f'There {how_many} "{request.effect}" in the runs. Choose from {held}.')
    return own


def stated(group: Group, rated: Rated | Refusal | None, *, governs: bool) -> GroupResult:
    counted = [run.events for run in group.runs if run.events is not None]
    quiet_to, first_events = bracket(group.runs)
    found = GroupResult(
        title=group.title,
        effect=group.effect,
        condition=group.condition,
        governs=governs,
        runs=len(group.runs),
        events=sum(counted) if counted else None,
        no_events_to=quiet_to,
        first_events_at=first_events,
        problem=str(rated) if isinstance(rated, Refusal) else "",
    )
    if not isinstance(rated, Rated):
        return found
    fit = {"curve": rated.known.form, "estimates": rated.known.estimates}
    return found.model_copy(update=fit | rates(rated))


def rates(rated: Rated) -> dict[str, float | None]:
    found: dict[str, float | None] = {}
    for name, own in (("rate_per_day", rated.risk), ("solar_event_rate_per_day", rated.solar_risk)):
        found |= {name: own.rate, f"{name}_upper": own.upper} if own else {}
    return found


def bracket(runs: Sequence[Run]) -> tuple[float | None, float | None]:
    """Return the highest LET or energy below all events, and the lowest that had any."""
    strengths = list(
        zip(fitting.strengths(runs).tolist(), (run.has_events for run in runs), strict=True)
    )
    first = min((x for x, seen in strengths if seen), default=None)
    return max((x for x, _ in strengths if first is None or x < first), default=None), first


def beam_doses(runs: Runs) -> list[BeamDose]:
    """Dose is LET times fluence, both as in the beam: the cosines of a tilt cancel."""
    doses: dict[str | None, float] = {}
    for run, *_ in in_the_beam(runs.rows):
        if fluence := run.fluence:
            let = run.let or float(fitting.proton_let(run.energy_mev or 0))
            doses[run.serial] = doses.get(run.serial, 0) + _KRAD_PER_LET * let * fluence
    return [BeamDose(serial=serial, dose_krad=dose) for serial, dose in doses.items()]
