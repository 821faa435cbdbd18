import pytest

from analyses.reviews.categories import categorize

POLICY = {"max_p_fail": 0.01, "rdm_threshold": 2}


@pytest.mark.parametrize(
    ("p_fail", "upper", "rdm", "flight_lot", "category"),
    [
        (0.011, 0.05, 9, True, "not_acceptable"),
        (0.01, 0.011, 9, True, "more_evidence_needed"),
        (None, 0.37, None, True, "more_evidence_needed"),
        (0.001, 0.01, 1.99, False, "lot_test_required"),
        (None, 0.01, None, False, "lot_test_required"),
        (0.001, 0.01, 1.5, True, "accepted"),
        (0.001, 0.01, 2, False, "accepted"),
    ],
)
def test_the_first_rule_that_applies_gives_the_category(p_fail, upper, rdm, flight_lot, category):
    result = {"p_fail": p_fail, "p_fail_upper": upper, "rdm": rdm, "confidence": 0.9}
    assert categorize(result, POLICY, flight_lot).category == category


def test_a_near_miss_is_stated_with_the_digits_that_show_it():
    result = {"p_fail": 0.010004, "p_fail_upper": 0.1, "rdm": 3, "confidence": 0.9}
    reason = categorize(result, POLICY, False).reason
    assert reason == "P_fail is 1.0004 %, above the mission's limit of 1 %."


def test_a_certified_system_must_also_meet_the_missions_limit():
    result = {"kind": "qmu", "certified": True, "failure_bound": 0.011, "summary": "Certified."}
    found = [categorize(result, {"max_p_fail": most}, False).category for most in (0.05, 0.001)]
    assert found == ["accepted", "more_evidence_needed"]
