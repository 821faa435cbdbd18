from collections.abc import Sequence

from analyses.kinds import lives
from analyses.kinds.assessment.present import bound_chart, condition_name, method
from analyses.kinds.definition import Fact, Presentation, Table
from analyses.kinds.device_assessment.schema import CampaignFinding, DeviceAssessmentResult
from radlab.wording import NO_VALUE, number


def present(result: DeviceAssessmentResult) -> Presentation:
    unit = result.axis.unit
    source = f"measured on {result.lots_measured} lots" if result.lots_measured else "assumed"
    facts = [
        Fact("Shown to hold to", number(result.tolerance_dose, unit), "90/90 tolerance limit"),
        Fact("Governing parameter", result.governing_parameter or NO_VALUE, result.criterion or ""),
        Fact("Tested to", number(result.tested_to, unit, 6)),
    ]
    if result.lot_spread:
        facts.append(Fact("Spread between lots", number(result.lot_spread), source))
    return Presentation(
        facts,
        [bound_chart(result)],
        [campaigns_table(result.campaigns, unit), *lives.at_tables(result)],
        method(result.confidence, result.max_spread, result.stable_fraction, result.lot_spread),
    )


def campaigns_table(campaigns: Sequence[CampaignFinding], unit: str) -> Table:
    headers = [
        *("Campaign", "Lot", "Dose rate [rad(Si)/s]", "Checks", "Worst check", "Status"),
        *(f"{title} [{unit}]" for title in ("First failure", "Shown to hold to", "Tested to")),
    ]
    return Table("Campaigns", headers, list(map(_row, campaigns)), leads=True, status_column=5)


def _row(one: CampaignFinding) -> list[str]:
    rate = number(one.dose_rate, digits=6) if one.dose_rate else "unknown"
    worst = one.worst
    words = [worst.parameter, condition_name(worst.bias, worst.anneal)] if worst else []
    return [
        one.name,
        one.lot + " (flight lot)" * one.flight_lot,
        rate + " (not low)" * (not one.lowers_bound),
        f"{one.checks:,}",
        ", ".join(filter(None, words)) or NO_VALUE,
        worst.status if worst else "no limits",
        *(number(dose) for dose in (one.first_failure, one.tolerance_dose, one.tested_to)),
    ]
