import pytest

from radlab.tables import text


@pytest.mark.parametrize(("name", "encoding"), [("懊合病喇", "gbk"), ("バイアスあり", "cp932")])
def test_chinese_and_japanese_are_told_apart(name, encoding):
    table = "Serial,Bias,Dose (krad),hFE\n" + f"1,{name},0,200\n" * 30
    assert text.decode(table.encode(encoding))[0] == table


def test_an_accent_and_a_bracket_have_one_spelling():
    assert text.decode("Polarise\u0301,Dose（krad）".encode())[0] == "Polaris\u00e9,Dose(krad)"
