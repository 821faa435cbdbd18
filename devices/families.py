"""The families of parts. A family decides which effects a part must be tested against."""

from django.db import models


class Family(models.TextChoices):
    BIPOLAR_IC = "bipolar_ic", "Bipolar IC"
    BICMOS_IC = "bicmos_ic", "BiCMOS IC"
    CMOS_IC = "cmos_ic", "CMOS IC"
    BIPOLAR_TRANSISTOR = "bipolar_transistor", "Bipolar transistor"
    FIELD_EFFECT_TRANSISTOR = "field_effect_transistor", "Field-effect transistor"
    POWER_MOSFET = "power_mosfet", "Power MOSFET"
    OPTOCOUPLER = "optocoupler", "Optocoupler"
    OPTOELECTRONIC = "optoelectronic", "Other optoelectronic part"
    OSCILLATOR = "oscillator", "Oscillator"
    HYBRID = "hybrid", "Hybrid"
    REFERENCE_ZENER = "reference_zener", "Reference Zener diode"
    DIODE = "diode", "Other diode"
    PASSIVE = "passive", "Passive part"


# An optocoupler, an oscillator or a hybrid is taken to hold bipolar transistors, as most do.
BIPOLAR = {
    *(Family.BIPOLAR_IC, Family.BICMOS_IC, Family.BIPOLAR_TRANSISTOR),
    *(Family.OPTOCOUPLER, Family.OSCILLATOR, Family.HYBRID),
}
OPTOELECTRONIC = {Family.OPTOCOUPLER, Family.OPTOELECTRONIC}
