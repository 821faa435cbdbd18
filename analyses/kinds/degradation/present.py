from analyses.kinds import lives
from analyses.kinds.definition import Presentation
from analyses.kinds.degradation.schema import DegradationResult


def present(result: DegradationResult) -> Presentation:
    method = f"A part fails where {result.criterion}; {lives.estimates_text(result.estimates)}."
    return Presentation([], [lives.survival_chart(result)], lives.at_tables(result), [method])
