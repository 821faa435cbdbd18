"""From the runs on a power device to its safe operating area."""

from collections.abc import Iterator, Sequence

from analyses.engines.cross_section.safe_area import SafeArea, Trial
from analyses.kinds.cross_section.schema import LET_UNIT, AtLet, SafeOperatingArea, Tried
from radlab.formats.campaigns.runs_groups import in_the_beam
from radlab.formats.campaigns.runs_table import Run
from radlab.problems import Notice
from radlab.wording import count, names, number


def trials(runs: Sequence[Run]) -> list[Trial]:
    """A run that is listed once for burnout and once for gate rupture is one trial."""
    found = []
    for rows in in_the_beam(runs):
        run, failed = rows[0], any(row.has_events for row in rows)
        let, voltage = run.let or 0.0, abs(run.voltage_v or 0.0)
        found.append(Trial(let, voltage, run.fluence or 0.0, run.tilt == 0, failed))
    return found


def safe_area(runs: Sequence[Run]) -> SafeOperatingArea:
    area = SafeArea(trials(runs))
    return SafeOperatingArea(
        least_fluence=area.least_fluence,
        by_let=[
            AtLet(let=let, survived_v=area.survived(let), failed_v=area.failed(let))
            for let in sorted({trial.let for trial in area.trials})
        ],
        runs=[Tried(let=t.let, voltage_v=t.voltage, failed=t.failed) for t in area.trials],
    )


def diagnostics(runs: Sequence[Run]) -> Iterator[Notice]:
    if tilted := sum(not (trial.is_normal or trial.failed) for trial in trials(runs)):
        yield Notice(
            "tilted_passes",
            f"The safe operating area leaves out {count(tilted, 'run')} that passed under a tilted "
            "beam, which is milder on a power device.",
        )
    if gates := sorted({gate for run in runs if (gate := run.gate_v) is not None}):
        yield Notice(
            "gate_voltage",
            f"The gate was held at {names(number(gate, 'V') for gate in gates)}, and a failure at "
            "any of these counts. A gate that is driven further off ruptures sooner.",
        )


def summary(area: SafeOperatingArea) -> str:
    top = area.by_let[-1]
    beam = f"{number(area.least_fluence)} ions/cm² at LET {number(top.let, LET_UNIT)}"
    survived = (
        f"{number(top.survived_v, 'V')} survived" if top.survived_v else "No voltage survived"
    )
    failed = f"Parts failed from {number(top.failed_v, 'V')}" if top.failed_v else "No part failed"
    return f"{survived} {beam}. {failed}."
