"""Tell an environment file by its content, and read it."""

from dataclasses import replace

from analyses.missions.readers import plain, spenvis
from analyses.missions.readers.dose_depth import DoseDepth
from radlab.problems import Refusal
from radlab.tables import cells, text


class NotAnEnvironment(Refusal):
    """The file may be sound, but is no table of dose by depth."""


def read(content: bytes) -> DoseDepth:
    """Return the doses in a file, checked to give a distribution at every depth."""
    decoded, notices = text.decode(content)
    tool = text.written_by(decoded)
    if tool == "SPENVIS":
        found = spenvis.read(decoded)
    elif tool:
        raise Refusal(
            f"radlab does not read files from {tool}. Upload a SPENVIS dose or NIEL file, "
            "or a table of dose by depth."
        )
    elif table := plain.find_table(cells.split(decoded)):
        found = plain.read(table)
    else:
        raise NotAnEnvironment(
            "No column holds the shielding depth. A table of dose by depth starts with a row "
            'such as "Shielding (mm), Source, Percentile, Dose (krad)".'
        )
    return replace(found, notices=[*notices, *found.notices, *found.doubts()])
