"""The whole analysis of each preset, against the time that it spends in aep8 and spacepy."""

import time
from contextlib import ExitStack
from unittest import mock

from analyses.kinds import table as kinds
from analyses.kinds.environment.presets import PRESETS
from tests.benchmarks.measure import seconds, table


def library_calls():
    import aep8
    from spacepy.irbempy import Shieldose2

    return {
        aep8.Model: ["geomagnetic_coordinates", "integral_flux_for_geomagnetic_coordinates"],
        Shieldose2: ["__init__", "get_dose"],
    }


def measure(preset):
    spent = []

    def timed(call):
        def wrapper(*args, **options):
            start = time.process_time()
            answer = call(*args, **options)
            spent.append(time.process_time() - start)
            return answer

        return wrapper

    def analyse():
        kinds.run(kinds.parse({"kind": "environment", "orbit": preset, "years": 5}), None)

    # The first run imports the libraries, which also tells spacepy where it may write.
    analyse()
    with ExitStack() as stack:
        for owner, names in library_calls().items():
            for name in names:
                stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        whole = seconds(analyse, repeats=1)
    return PRESETS[preset].title, f"{whole:.2f}", f"{sum(spent):.2f}", f"{whole / sum(spent):.2f}"


def main():
    print("Processor seconds of one run. The ratio may be 2 at most.\n")
    table(["Preset", "Analysis", "In the libraries", "Ratio"], map(measure, PRESETS))
