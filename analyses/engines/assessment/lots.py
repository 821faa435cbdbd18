"""The bound of a device, from all its campaigns, for the lot that will fly.

Three rules shape it. A failure always counts, unless the flight lot passed where another lot
failed. A wide bound alone is not adverse, so the smallest one counts. And a campaign whose checks
are all stable can only help: what it alone tested is not demanded at higher doses, but is named.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from analyses.engines.assessment.checks import Check, severity
from analyses.engines.assessment.curve import TabulatedCurve, running_maximum
from analyses.engines.assessment.margins import Mask
from analyses.engines.assessment.tracks import Key, Track, Tracks
from analyses.engines.distributions import Array, floats

LOTS_TO_MEASURE_SPREAD = 3

# The share of its margin that a lot must lose for the dose of that loss to mean anything.
_MEASURABLE_LOSS = 0.1


class Origin(NamedTuple):
    """Of one campaign. One that may not lower the bound still counts with its failures."""

    lot: int
    is_flight_lot: bool
    dose_rate: float | None
    may_lower_bound: bool = True


@dataclass(frozen=True, eq=False)
class Shown:
    """What some of the evidence shows. `bound` is 1 above `tested_to`."""

    bound: Array
    tested_to: float
    tolerance_dose: float


class Gap(NamedTuple):
    """A stable check that was not made as far as the others."""

    check: Check
    tested_to: float


class LotSpread(NamedTuple):
    """The standard deviation of ln dose between lots, and its upper confidence bound."""

    parameter: str
    lots: int
    estimate: float
    upper: float


@dataclass(frozen=True, eq=False)
class Joined:
    """`any_lot` takes other lots as they were tested, with no spread between lots."""

    estimate: TabulatedCurve
    flight_lot: Shown
    any_lot: Shown
    governing: Check
    governing_campaign: int
    gaps: list[Gap]
    lot_spread: LotSpread | None


def join(
    tracks: Tracks,
    origins: Sequence[Origin],
    confidence: float,
    *,
    least_parts: int = 2,
    without_scatter: bool = False,
) -> Joined:
    """`without_scatter` leaves out the margins of checks that scatter and do not drift."""
    doses, roles = tracks.doses, _Roles(tracks, origins)
    checks = {
        key: _JoinedCheck(track, doses, roles, least_parts, without_scatter)
        for key, track in tracks.by_key.items()
    }
    choices = _demands(tracks, roles)

    def shown(view: Callable[[_JoinedCheck], _View]) -> Shown:
        each = [_whole({key: view(checks[key]) for key in keys}) for keys in choices]
        return Shown(
            running_maximum(np.min([one.bound for one in each], axis=0)),
            max(one.tested_to for one in each),
            max(one.tolerance_dose for one in each),
        )

    flight_lot, any_lot = shown(lambda one: one.flight_lot), shown(lambda one: one.any_lot)
    demanded = max(choices, key=lambda keys: min(checks[key].any_lot.tested_to for key in keys))
    worst = min((checks[key] for key in demanded), key=lambda one: one.severity)
    estimate = np.minimum(_estimate(tracks, checks, roles), any_lot.bound)
    gaps = [
        Gap(one.worst, one.any_lot.tested_to)
        for key, one in checks.items()
        if not key.annealed and one.any_lot.tested_to < any_lot.tested_to
    ]
    return Joined(
        TabulatedCurve(doses, running_maximum(estimate)),
        flight_lot,
        any_lot,
        worst.worst,
        worst.worst_campaign,
        gaps,
        _lot_spread(checks.values(), doses, confidence),
    )


class _Roles:
    """The origins as arrays, with an entry for each campaign."""

    def __init__(self, tracks: Tracks, origins: Sequence[Origin]) -> None:
        self.lot = np.array([one.lot for one in origins])
        self.is_flight_lot = np.array([one.is_flight_lot for one in origins])
        self.dose_rate = floats([one.dose_rate or math.nan for one in origins])
        self.may_lower_bound = np.array([one.may_lower_bound for one in origins])
        self.is_stable = np.array([one.is_stable for one in tracks.assessments])


def _demands(tracks: Tracks, roles: _Roles) -> list[list[Key]]:
    """Return sets of checks, one of which must be covered at a dose for anything to be shown.

    Those are all the checks of the campaigns that drifted or failed. If there is no such campaign,
    the checks of any one campaign will do.
    """
    own: dict[int, list[Key]] = defaultdict(list)
    for key, track in tracks.by_key.items():
        for campaign in track.campaigns[track.rebounds] if key.annealed else track.campaigns:
            own[campaign].append(key)
    if roles.is_stable.all():
        return [list(keys) for keys in dict.fromkeys(map(tuple, own.values()))]
    unstable = (key for at, keys in own.items() if not roles.is_stable[at] for key in keys)
    return [list(dict.fromkeys(unstable))]


class _View(NamedTuple):
    """One check, as some of the campaigns show it. Its bounds are ∞ where none of them reaches."""

    by_margin: Array
    floor: Array
    tested_to: float
    tolerance_dose: float


class _JoinedCheck:
    def __init__(
        self, track: Track, doses: Array, roles: _Roles, least_parts: int, without_scatter: bool
    ) -> None:
        at = track.campaigns
        self.track, self._doses, self.lots = track, doses, roles.lot[at]
        self._by_margin, self._floor = track.by_margin, track.floor
        if without_scatter:
            self._by_margin = np.where(track.is_scatter[:, None], 0, track.by_margin)
            self._floor = np.maximum(self._by_margin, track.by_count)
        self._tolerance = np.minimum(track.leaves_limit_at, track.tested_to)
        flight, enough = roles.is_flight_lot[at], track.parts >= least_parts
        self.usable = enough & roles.may_lower_bound[at]
        self.is_unstable = ~roles.is_stable[at]
        self._reaches = (doses <= track.tested_to[:, None]) & self.usable[:, None]

        passed_to = np.where(flight & enough, np.minimum(track.tested_to, track.first_failure), 0)
        no_faster = roles.dose_rate[at] <= roles.dose_rate[at, None]
        self._excused_to = np.where(flight, 0, (no_faster * passed_to).max(axis=1))
        self.counts = doses > self._excused_to[:, None]

        own, others = self._smallest(flight), self._of_other_lots(~flight)
        drifts = (self._reaches & (doses >= track.stable_to[:, None]))[flight].any(axis=0)
        leaves = (self.usable & flight & (track.leaves_limit_at == own.tolerance_dose)).any()
        either = _View(
            np.where(drifts, own.by_margin, np.minimum(own.by_margin, others.by_margin)),
            np.where(drifts, own.floor, np.minimum(own.floor, others.floor)),
            max(own.tested_to, others.tested_to),
            own.tolerance_dose if leaves else max(own.tolerance_dose, others.tolerance_dose),
        )
        self.flight_lot, self.any_lot = self._with_failures(own), self._with_failures(either)
        relevant = np.flatnonzero(self._excused_to < track.tested_to)
        row = min(relevant, key=lambda row: severity(track.worst[row]), default=0)
        self.worst, self.worst_campaign = track.worst[row], int(at[row])

    @property
    def severity(self) -> tuple[object, ...]:
        return self.any_lot.tolerance_dose, *severity(self.worst)

    def _smallest(self, chosen: Mask) -> _View:
        def smallest(bounds: Array) -> Array:
            reaching = np.where(self._reaches[chosen], bounds[chosen], np.inf)
            return floats(reaching.min(axis=0, initial=np.inf))

        usable = chosen & self.usable
        return _View(
            smallest(self._by_margin),
            smallest(self._floor),
            float(self.track.tested_to[usable].max(initial=0)),
            float(self._tolerance[usable].max(initial=0)),
        )

    def _of_other_lots(self, chosen: Mask) -> _View:
        """The worst of the lots that drifted counts, since the flight lot may be like it."""
        best, track = self._smallest(chosen), self.track
        drifted = chosen & self.usable & np.isfinite(track.drifts_from)
        if len(set(self.lots[chosen])) < 2 or not drifted.any():
            return best
        by_margin, floor, tolerance = best.by_margin, best.floor, best.tolerance_dose
        adverse = self._reaches & (self._doses >= track.drifts_from[:, None])
        for lot in np.unique(self.lots[drifted]):
            rows = self.lots == lot
            view, counts = self._smallest(rows), adverse[rows].any(axis=0)
            by_margin = np.where(counts, np.maximum(by_margin, view.by_margin), by_margin)
            floor = np.where(counts, np.maximum(floor, view.floor), floor)
            if (rows & drifted & (track.leaves_limit_at == view.tolerance_dose)).any():
                tolerance = min(tolerance, view.tolerance_dose)
        return _View(by_margin, floor, best.tested_to, tolerance)

    def _with_failures(self, view: _View) -> _View:
        """Below a failure, what it implies for lower doses counts, but not a wide margin bound."""
        track, failed = self.track, np.isfinite(self.track.first_failure)
        if not failed.any():
            return view
        has_failed = self._doses >= track.first_failure[failed, None]
        by_margin = np.where(has_failed, track.by_margin[failed], track.estimate[failed])
        floor = np.maximum(by_margin, track.by_count[failed])
        counts = self.counts[failed]
        most = np.maximum(self._tolerance, self._excused_to)[failed].min()
        return _View(
            np.maximum(view.by_margin, (counts * by_margin).max(axis=0)),
            np.maximum(view.floor, (counts * floor).max(axis=0)),
            view.tested_to,
            min(view.tolerance_dose, float(most)),
        )


def _worst_sum(curves: Iterable[tuple[Key, Array]]) -> Array:
    """Sum the checks of each condition, and return the worst condition at each dose."""
    sums: dict[tuple[str | None, bool], Array] = {}
    for key, curve in curves:
        condition = key.bias, key.annealed
        sums[condition] = sums.get(condition, 0.0) + curve
    return floats(np.minimum(np.max(list(sums.values()), axis=0), 1))


def _whole(views: dict[Key, _View]) -> Shown:
    by_margin = _worst_sum((key, view.by_margin) for key, view in views.items())
    floor = np.max([view.floor for view in views.values()], axis=0)
    return Shown(
        np.minimum(np.maximum(by_margin, floor), 1),
        min(view.tested_to for view in views.values()),
        min(view.tolerance_dose for view in views.values()),
    )


def _estimate(tracks: Tracks, checks: dict[Key, _JoinedCheck], roles: _Roles) -> Array:
    """Return the worst estimate that still counts, check by check, and at least the share seen."""
    if roles.is_stable.all():
        each = [
            np.interp(tracks.doses, one.doses, np.max([c.estimate for c in one.conditions], axis=0))
            for one in tracks.assessments
        ]
        return floats(np.min(each, axis=0))
    estimates, seen = [], np.zeros_like(tracks.doses)
    for key, one in checks.items():
        worst = (one.counts * one.track.estimate)[one.is_unstable].max(axis=0, initial=0)
        estimates.append((key, np.minimum(worst, one.any_lot.floor)))
        failed = np.isfinite(one.track.first_failure)
        seen = np.maximum(seen, (one.counts * one.track.seen)[failed].max(axis=0, initial=0))
    return np.maximum(_worst_sum(estimates), seen)


def _lot_spread(
    checks: Iterable[_JoinedCheck], doses: Array, confidence: float
) -> LotSpread | None:
    """Measure the spread on the worst check that drifted in three lots or more.

    Each lot gives the dose at which its mean part had lost the same share of its margin. The
    upper bound of their standard deviation follows from χ².
    """
    for one in sorted(checks, key=lambda one: one.severity):
        lost = running_maximum(one.track.lost)
        rows = np.flatnonzero(one.usable & one.is_unstable & (lost[:, -1] > _MEASURABLE_LOSS))
        lots = np.unique(one.lots[rows])
        if len(lots) < LOTS_TO_MEASURE_SPREAD:
            continue
        level = min(lost[rows, -1].min(), 1.0) * (1 - 1e-9)
        logs = floats([np.interp(level, lost[row], np.log(doses)) for row in rows])
        spread = float(np.std([logs[one.lots[rows] == lot].mean() for lot in lots], ddof=1))
        freedom = len(lots) - 1
        upper = spread * math.sqrt(freedom / special.chdtri(freedom, confidence))
        return LotSpread(one.worst.parameter, len(lots), spread, upper)
    return None
