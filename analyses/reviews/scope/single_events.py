"""The single events in a part's scope: its family's effects, its beam tests and its curves."""

from collections.abc import Collection, Sequence
from typing import Any

from analyses.kinds.cross_section.schema import CrossSectionRequest
from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews.judging.event_case import (
    TITLES,
    Application,
    BeamTest,
    Criteria,
    GivenCurve,
    Judged,
    SingleEvents,
    Spectra,
)
from analyses.reviews.scope.devices import DeviceScope
from devices.families import Family
from devices.models import Campaign
from radlab.formats.campaigns.runs_table import Runs, effects_in

KIND = "cross_section"

_OF_CMOS: list[Judged] = ["SEL", "SEU", "SET", "SEFI"]
# An oscillator or a hybrid is taken to hold CMOS. A family that is not listed is open to none.
OPEN_TO: dict[str, list[Judged]] = {
    **dict.fromkeys((Family.CMOS_IC, Family.BICMOS_IC, Family.HYBRID), _OF_CMOS),
    Family.BIPOLAR_IC: ["SET"],
    Family.OPTOCOUPLER: ["SET"],
    Family.OPTOELECTRONIC: ["SET"],
    Family.OSCILLATOR: ["SEL", "SET"],
    Family.POWER_MOSFET: ["SEB/SEGR"],
}
_OF_A_CURVE = ("estimates", "effect", "source", "die_area_cm2", "depth_um", "bits")


def is_given_curve(analysis: Analysis) -> bool:
    return analysis.kind == KIND and bool(analysis.request.get("estimates"))


def is_published_curve(analysis: Analysis) -> bool:
    request = analysis.request
    is_whole = effects_in(request.get("effect")) and (request.get("source") or "").strip()
    return is_given_curve(analysis) and bool(is_whole)


def curve(analysis: Analysis, *, counts_only_if_worse: bool) -> GivenCurve:
    """Take the curve alone. Its spectrum and its shielding are those of the mission and line."""
    request = {name: analysis.request.get(name) for name in _OF_A_CURVE}
    request["particle"] = CrossSectionRequest.model_validate(analysis.request).given_particle
    return GivenCurve(
        name=analysis.name, request=request, counts_only_if_worse=counts_only_if_worse
    )


def of(
    mission: Mission,
    device: DeviceScope,
    campaigns: Sequence[Campaign],
    shielding: dict[str, Any] | None,
    set_aside: Collection[str],
) -> SingleEvents:
    """Return the case of a part whose line states nothing. Of sectors, the thinnest counts."""
    sectors = (shielding or {}).get("sectors") or [shielding or {}]
    return SingleEvents(
        open_to=OPEN_TO.get(device.family, []) if device.family else None,
        set_aside=[effect for effect in TITLES if effect in set_aside],
        tests=[
            BeamTest(campaign=one.pk, name=one.name, lot=device.lot_name(one))
            for one in campaigns
            if one.holds == Runs.type
        ],
        curves=[],
        application=Application(),
        shielding_mm=min(filter(None, (one.get("shielding_mm") for one in sectors)), default=None),
        ions=Spectra(
            usual=mission.let_environment_id, solar_event=mission.solar_event_let_environment_id
        ),
        protons=Spectra(
            usual=mission.proton_environment_id,
            solar_event=mission.solar_event_proton_environment_id,
        ),
        criteria=Criteria(**{name: getattr(mission, name) for name in Criteria.model_fields}),
    )
