"""A verdict, as the board, a line and a categorization state it."""

from typing import Any

from rest_framework import serializers


def _texts(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text)


class FindingSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    effect = serializers.CharField(allow_null=True)
    is_named = serializers.BooleanField(help_text="False for the assessment of the whole scope.")
    category = serializers.CharField()
    reason = serializers.CharField()
    analysis = serializers.IntegerField(help_text="Its P_fail.")


def _figure(help_text: str = "") -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text or None)


class EventFindingSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    effect = serializers.CharField(help_text="SEL, SEB/SEGR, SEU, SET or SEFI.")
    category = serializers.CharField()
    reason = serializers.CharField()
    no_events_to_let = _figure()
    first_events_at_let = _figure()
    rate_per_day = _figure()
    rate_per_day_upper = _figure()
    solar_event_rate_per_day = _figure()
    solar_event_rate_per_day_upper = _figure()
    p_fail = _figure("The chance that it destroys the part in the mission.")
    p_fail_upper = _figure("0 if the part is immune, derated or protected.")
    survived_v = _figure()
    failed_v = _figure()


class ListedExceptionSerializer(serializers.Serializer[Any]):
    what = serializers.CharField()
    by = serializers.CharField()
    reason = serializers.CharField()


class VerdictSerializer(serializers.Serializer[Any]):
    category = serializers.CharField()
    reason = serializers.CharField()
    recommended_action = serializers.CharField()
    recommended_shielding_mm = serializers.FloatField(allow_null=True)
    findings = FindingSerializer(many=True)
    single_events = EventFindingSerializer(many=True)
    open_points = _texts("What must be settled before the part is accepted.")
    not_assessed = _texts("What the category says nothing about.")
    notes = _texts("What else a reviewer should know.")
    grounds_for_waiver = _texts("Named models that reach beyond the test.")
    exceptions = ListedExceptionSerializer(many=True)
    category_without_exceptions = serializers.CharField(allow_null=True)
    rests_on_exceptions = serializers.BooleanField(help_text="Approving it is then a waiver.")
