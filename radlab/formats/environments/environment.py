"""Tell a file of doses by its content, and read it."""

from dataclasses import replace

from radlab.formats.environments import irene, omere, plain, spenvis
from radlab.formats.environments.dose_depth import DoseDepth
from radlab.formats.tables import sheets, text
from radlab.problems import Refusal

_TOOLS = {"SPENVIS": spenvis.read, "OMERE": omere.read, "IRENE": irene.read_doses}


class NotAnEnvironment(Refusal):
    """The file may be sound, but is no table of dose by depth."""


def read(content: bytes, *, by_history: bool = False) -> DoseDepth:
    """Return the doses in a file, checked to give a distribution at every depth."""
    tool = None if sheets.is_workbook(content) else text.tool_of(content)
    if tool in _TOOLS:
        decoded, notices = text.decode(content)
        found = _TOOLS[tool](decoded)
    elif tool:
        raise Refusal(f"This file from {tool} holds no doses by depth.")
    else:
        pages, notices = sheets.read(content)
        tables = [table for page in pages if (table := plain.find_table(page))]
        if len(tables) > 1:
            raise Refusal("Several sheets hold doses by depth. Upload one at a time.")
        if not tables:
            raise NotAnEnvironment(
                "No column holds the shielding depth. A table of dose by depth starts with a row "
                'such as "Shielding (mm), Source, Percentile, Dose (krad)".'
            )
        found = plain.read(tables[0], by_history=by_history)
    # A tool writes one encoding, so there is nothing to check.
    return replace(found, notices=[*([] if tool else notices), *found.notices, *found.doubts()])
