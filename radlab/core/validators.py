"""Checks of the numbers in records. Each also refuses NaN and infinity."""

import math

from django.core.exceptions import ValidationError


def finite(value: float) -> None:
    if not math.isfinite(value) or abs(value) > 1e100:
        raise ValidationError("Give an ordinary number.")


def positive(value: float) -> None:
    finite(value)
    if value <= 0:
        raise ValidationError("Give a number above 0.")


def not_zero(value: float) -> None:
    finite(value)
    if value == 0:
        raise ValidationError("Give a number other than 0.")


def probability(value: float) -> None:
    if not 0 < value < 1:
        raise ValidationError("Give a probability above 0 and below 1, which is 100 %.")
