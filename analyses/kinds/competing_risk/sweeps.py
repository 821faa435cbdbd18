"""The system again at other LETs, temperatures and limits (Li's figures 10 to 12)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analyses.engines.competing_risk.series import Series
from analyses.engines.distributions import Array
from analyses.kinds.acceleration.schema import AccelerationResult
from analyses.kinds.competing_risk.modes import Mode
from analyses.kinds.competing_risk.schema import Case, CompetingRiskRequest, Sweep, Swept
from analyses.kinds.cross_section.schema import CrossSectionResult
from analyses.kinds.definition import Context
from analyses.kinds.requests import Failure
from radlab.problems import Refusal
from radlab.wording import number

_SPECTRUM_LETS = (10.0, 20.0, 40.0)
_TEMPERATURE_STEP_C = 20.0
_LIMIT_FACTORS = (0.8, 1.2)
_DRAWN = 121


@dataclass(frozen=True)
class _Knob:
    """`now` holds the present setting of each mode that it turns; None if that is no one number."""

    swept: Swept
    now: Mapping[str, float | None]
    values: Sequence[float]
    changes: Callable[[Mode, float], dict[str, Any]]
    label: Callable[[float], str]
    note: str


def sweeps(
    request: CompetingRiskRequest, modes: Mapping[str, Mode], context: Context
) -> Iterator[Sweep]:
    for knob in (_lets(request, modes), _temperatures(request, modes), _limits(request, modes)):
        if knob.now:
            yield _sweep(knob, modes, context)


def span(systems: Sequence[Series]) -> Array:
    """Return even steps from 0 until nearly all the units that ever fail have failed."""
    ends = [float(one.quantile(0.995 * one.cdf(one.grid[-1]))) for one in systems]
    return np.linspace(0, 1.05 * max((end for end in ends if 0 < end < np.inf), default=1), _DRAWN)


def _sweep(knob: _Knob, modes: Mapping[str, Mode], context: Context) -> Sweep:
    settings = set(knob.now.values())
    present = settings.pop() if len(settings) == 1 else None
    systems: dict[float | None, Series | str] = {None: _series(modes)}
    for value in sorted(set(knob.values) - {present}):
        context.progress(f"Sweeping: {knob.label(value)}")
        try:
            varied = {
                n: modes[n].varied(n, knob.changes(modes[n], value), context) for n in knob.now
            }
            systems[value] = _series({**modes, **varied})
        except Refusal as refusal:
            systems[value] = str(refusal)
    x = span([one for one in systems.values() if isinstance(one, Series)])

    def case(value: float | None, one: Series | str) -> Case:
        given = "As given" if present is None else f"{knob.label(present)}, as given"
        label = given if value is None else knob.label(value)
        if isinstance(one, str):
            return Case(label=label, value=value, refusal=one)
        return Case(
            label=label,
            value=value,
            median=one.median,
            mean=one.mean,
            share=dict(zip(modes, one.incidence([np.inf])[:, 0].tolist(), strict=True)),
            survival=one.survival(x).tolist(),
        )

    place = -np.inf if present is None else present
    order = sorted(systems, key=lambda value: place if value is None else value)
    cases = [case(value, systems[value]) for value in order]
    return Sweep(swept=knob.swept, modes=list(knob.now), note=knob.note, x=x.tolist(), cases=cases)


def _series(modes: Mapping[str, Mode]) -> Series:
    if bounded := [name for name, mode in modes.items() if mode.life.estimate is None]:
        raise Refusal(f"{bounded[0]}: there is only a bound at this setting, and no estimate.")
    return Series([mode.life.estimate for mode in modes.values() if mode.life.estimate])


def _lets(request: CompetingRiskRequest, modes: Mapping[str, Mode]) -> _Knob:
    now = {n: m.result.let for n, m in modes.items() if isinstance(m.result, CrossSectionResult)}
    first = next(iter(now.values()), None)

    def changes(mode: Mode, let: float) -> dict[str, Any]:
        assert isinstance(mode.result, CrossSectionResult)
        if (spectrum := mode.result.spectrum) is None:
            return {"let": let}
        flux = float(np.interp(let, spectrum.let, spectrum.integral_flux, right=0))
        if flux <= 0:
            raise Refusal("The spectrum has no ions of so high a LET.")
        return {"let": let, "flux_per_day": flux, "spectrum": None}

    return _Knob(
        "let",
        now,
        request.lets or ((first / 2, first * 2) if first else _SPECTRUM_LETS),
        changes,
        lambda let: f"LET {number(let, digits=4)}",
        "The spectrum gives way to its ions at or above one LET, all taken at that LET and at "
        "normal incidence. This shows which LETs matter; it is no rate in orbit."
        if None in now.values()
        else "The flux stays the same. LETs are in MeV·cm²/mg.",
    )


def _temperatures(request: CompetingRiskRequest, modes: Mapping[str, Mode]) -> _Knob:
    def use(mode: Mode) -> float | None:
        if isinstance(mode.result, AccelerationResult):
            return None if mode.result.model == "inverse_power" else mode.result.use
        stated: float | None = getattr(mode.request, "use_temperature", None)
        return stated if "d" in mode.result.estimates else None

    def changes(mode: Mode, celsius: float) -> dict[str, Any]:
        return {"use" if mode.result.kind == "acceleration" else "use_temperature": celsius}

    now = {name: celsius for name, mode in modes.items() if (celsius := use(mode)) is not None}
    middle = next(iter(now.values()), 0.0)
    around = [t for step in (-1, 1) if (t := middle + step * _TEMPERATURE_STEP_C) > -273.15]
    return _Knob(
        "temperature",
        now,
        request.temperatures or around,
        changes,
        lambda celsius: number(celsius, "°C", 6),
        "The other modes are taken not to depend on temperature.",
    )


def _limits(request: CompetingRiskRequest, modes: Mapping[str, Mode]) -> _Knob:
    def failure(mode: Mode) -> Failure | None:
        return getattr(mode.request, "failure", None)

    def changes(mode: Mode, factor: float) -> dict[str, Any]:
        stated = failure(mode)
        assert stated is not None
        return {
            "failure": stated.model_copy(update={stated.limit.rule: stated.limit.value * factor})
        }

    return _Knob(
        "limit",
        {name: 1.0 for name, mode in modes.items() if (one := failure(mode)) and one.limit.value},
        request.limit_factors or _LIMIT_FACTORS,
        changes,
        lambda factor: f"Limit × {number(factor, digits=6)}",
        "The factor multiplies each limit as it was stated, whether a change or a level.",
    )
