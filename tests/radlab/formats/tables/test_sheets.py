import pytest

from radlab.formats.tables import export, sheets
from radlab.problems import Refusal


def test_a_null_character_in_a_workbook_is_refused_by_its_place():
    content = export.write({"Data": [["Serial", "Dose"], ["A\0", 1]]}, "xlsx")
    with pytest.raises(Refusal, match='Sheet "Data" has a null character in row 2'):
        sheets.read(content)
