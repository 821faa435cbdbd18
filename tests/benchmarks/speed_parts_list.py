"""500 lines over 50 lots, evaluated by the first release and by this one.

Every line has a shielding of its own. In the first release it names the failure doses of its lot.
"""

from tests.benchmarks import site
from tests.benchmarks.measure import seconds, table
from tests.benchmarks.releases import ROOT, call, first_release

LINES, LOTS = 500, 50


def evaluated(devices, names_analyses):
    lab = site.new_lab()
    from devices import actions
    from devices.models import Campaign, Device, Lot
    from tests.support import files

    made = [lab.add(Device(part_number=f"Part {n}")) for n in range(devices)]
    for n in range(LOTS):
        lot = lab.add(Lot(device=made[n % devices], code=f"Lot {n}"))
        campaign = lab.add(Campaign(lot=lot, name=f"Test {n}"))
        doses = {serial: dose * (1 + n / 200) for serial, dose in files.FAILURE_DOSES.items()}
        lab.upload(campaign, files.gains(parts=doses))
        actions.change_parameter(lab.staff, campaign.parameters.get(), {"below": 150})
        request = {"kind": "failure_dose", "campaign": campaign.pk, "failure": {"below": 150}}
        named = [lab.analyse(request).pk] if names_analyses else []
        for at in range(n, LINES, LOTS):
            own = {"device": lot.device, "flight_lot": lot, "shielding_mm": 2 + 10 * at / LINES}
            lab.new_line(**own, evidence=named, guaranteed_krad=None)

    def evaluate():
        assert lab.evaluate() == LINES

    return seconds(evaluate, repeats=1)


def main():
    with first_release() as tree:
        first = call(tree, evaluated, LOTS, True)
    now = ((devices, call(ROOT, evaluated, devices, False)) for devices in (50, 10, 1))
    table(
        ["The lots are of", "0.1.0", "Now", "Times as fast"],
        (
            [
                f"{n} device" + "s" * (n > 1),
                f"{first:.0f} s",
                f"{took:.1f} s",
                f"{first / took:.1f}",
            ]
            for n, took in now
        ),
    )
