import pytest

from radlab.formats.tables import text
from radlab.problems import Refusal


@pytest.mark.parametrize(("name", "encoding"), [("懊合病喇", "gbk"), ("バイアスあり", "cp932")])
def test_chinese_and_japanese_are_told_apart(name, encoding):
    table = "Serial,Bias,Dose (krad),hFE\n" + f"1,{name},0,200\n" * 30
    assert text.decode(table.encode(encoding))[0] == table


def test_an_accent_and_a_bracket_have_one_spelling():
    assert text.decode("Polarise\u0301,Dose（krad）".encode())[0] == "Polaris\u00e9,Dose(krad)"


@pytest.mark.parametrize("written_in", ["cp1253", "utf-8", "utf-16"])
def test_a_stated_code_page_holds_only_where_one_is_needed(written_in):
    assert text.decode(text.recoded("Κέρδος".encode(written_in), "cp1253")) == ("Κέρδος", [])


def test_a_code_page_that_cannot_be_right_is_refused():
    with pytest.raises(Refusal, match="Line 2 is not text in cp949"):
        text.recoded("Serial\nPolarisé\n".encode("cp1252"), "cp949")
