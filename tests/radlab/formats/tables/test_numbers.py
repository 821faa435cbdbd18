import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.tables import numbers, units


@pytest.mark.parametrize(
    ("cell", "typed"),
    [
        ("−2.5", (-2.5, "", None)),
        ("1.2 µA", (1.2, "uA", None)),
        ("<0.1", (0.1, "", "below")),
        (">1E+04", (1e4, "", "above")),
        ("0.0258+", (0.0258, "", "above")),
        ("1.234,5", (1234.5, "", None)),
        ("1,234.5", (1234.5, "", None)),
        ("12 345,5", (12345.5, "", None)),
        ("2,5e-3", (0.0025, "", None)),
    ],
)
def test_numbers_as_people_type_them(cell, typed):
    assert numbers.parse(cell, None) == typed


@pytest.mark.parametrize("cell", ["1,234", "1.234", "inf", "1e999", "9.9E37", "1.2.3", ""])
def test_what_is_ambiguous_or_no_number_is_refused(cell):
    with pytest.raises(numbers.BadCell):
        numbers.parse(cell, None)


@given(
    st.floats(-1e99, 1e99).filter(lambda v: abs(v) not in (9.9e37, 9.91e37)), st.sampled_from(".,")
)
def test_any_float_is_read_back_with_either_decimal_mark(value, mark):
    assert numbers.parse(repr(value).replace(".", mark), mark).value == value


@pytest.mark.parametrize(
    ("unit", "krad"), [("rad(Si)", 1e-3), ("KRAD", 1), ("Mrad", 1e3), ("Gy", 0.1), ("kGy", 100)]
)
def test_doses_come_to_krad(unit, krad):
    # By definition, 1 Gy is 100 rad.
    assert units.exposure_scale(unit) == ("tid", pytest.approx(krad))


def test_a_dose_unit_that_may_be_a_slip_of_the_shift_key_is_not_guessed():
    assert units.exposure_scale("mrad") is None


@pytest.mark.parametrize(
    ("cell", "value"), [("10¹¹", 1e11), ("10^11", 1e11), ("2.5×10⁻³", 2.5e-3), ("3 x 10¹²", 3e12)]
)
def test_a_raised_exponent_is_a_power_of_ten(cell, value):
    assert numbers.parse(cell, None).value == value


def test_a_footnote_mark_is_no_digit():
    with pytest.raises(numbers.BadCell):
        numbers.parse("90¹", None)
