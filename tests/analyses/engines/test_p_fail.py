import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from analyses.engines import failure_dose
from analyses.engines.censored import FAMILIES, Lives
from analyses.engines.distributions import Lognormal, Step, Weibull, floats
from analyses.engines.mission_dose import DoseTable, add_sources
from analyses.engines.p_fail import p_fail, p_fail_upper, required_shielding, share_beyond_table
from radlab.problems import Refusal

spreads = st.floats(0.01, 3)


@given(st.floats(-7, 3), spreads, spreads, st.floats(-25, 30))
def test_two_lognormals_have_a_closed_form_far_into_the_tail(score, parts, mission, mu):
    strength = Lognormal(mu - score * math.hypot(parts, mission), parts)
    assert p_fail(strength, Lognormal(mu, mission)) == pytest.approx(
        stats.norm.cdf(score), rel=1e-6
    )


@given(st.floats(0.5, 8), st.floats(1, 1000))
def test_two_weibulls_of_one_shape_have_a_closed_form(shape, ratio):
    found = p_fail(Weibull(shape, ratio), Weibull(shape, 1))
    assert found == pytest.approx(1 / (1 + ratio**shape), rel=1e-6, abs=0)


def test_a_guaranteed_hardness_fails_when_the_mission_exceeds_it():
    assert p_fail(Step(math.e**3), Lognormal(0, 0.5)) == pytest.approx(
        stats.norm.sf(6), rel=1e-6, abs=0
    )
    assert (p_fail(Step(30), Step(29)), p_fail(Step(30), Step(31))) == (0, 1)


def test_a_table_of_percentiles_agrees_with_adaptive_quadrature():
    scores = stats.norm.ppf([0.1, 0.5, 0.9])
    mission = DoseTable(floats([1]), floats([10, 50, 90]), floats([[8, 10, 20]])).distribution(1)

    def term(z):
        slope = math.log(2 if z > 0 else 1.25) / scores[2]
        return stats.norm.pdf(z) * stats.norm.cdf((math.log(10 / 40) + slope * z) / 0.3)

    edges = [-9, *scores, 12]
    pieces = [integrate.quad(term, *edges[i : i + 2])[0] for i in range(4)]
    strength = Lognormal(math.log(40), 0.3)
    assert p_fail(strength, mission) == pytest.approx(sum(pieces), rel=1e-6)
    beyond = (pieces[0] + pieces[3]) / sum(pieces)
    assert share_beyond_table(strength, mission) == pytest.approx(beyond, rel=1e-6)


def test_with_no_failure_the_binomial_bound_is_integrated():
    life = failure_dose.fit(Lives.of([], [50] * 5), FAMILIES["lognormal"]).life
    within = stats.norm.cdf(math.log(50 / 30) / 0.4)
    expected = within * (1 - 0.1**0.2) + 1 - within
    assert p_fail_upper(life, Lognormal(math.log(30), 0.4), 0.9) == pytest.approx(
        expected, rel=1e-4
    )


def test_the_upper_bound_of_p_fail_covers_nine_times_in_ten():
    # Simulation: 400 tests of five parts.
    rng, mission = np.random.default_rng(1), Lognormal(-1.3, 0.4)
    truth = p_fail(Lognormal(0, 0.3), mission)
    fits = (
        failure_dose.fit(Lives.of(rng.lognormal(0, 0.3, 5)), FAMILIES["lognormal"])
        for _ in range(400)
    )
    assert 0.87 <= np.mean([p_fail_upper(fit.life, mission, 0.9) >= truth for fit in fits]) <= 0.97


def test_dose_is_a_power_law_between_depths_and_refused_outside_them():
    table = DoseTable(floats([1, 4]), None, floats([[160], [10]]))
    assert table.at_depth(2) == pytest.approx([40])
    with pytest.raises(Refusal, match="outside the environment's table"):
        table.at_depth(4.01)


def test_sources_add_percentile_by_percentile():
    varied = DoseTable(floats([1]), floats([50, 90]), floats([[1, 3]]))
    assert add_sources([varied, DoseTable(floats([1]), None, floats([[10]]))]).doses.tolist() == [
        [11, 13]
    ]


def test_the_required_shielding_lies_on_the_safe_side_of_the_target():
    depths = [1.0, 2.0, 8.0]
    risks = [1 / depth**2 for depth in depths]
    assert 4 <= required_shielding(lambda d: 1 / d**2, depths, risks, 1 / 16) < 4.0001
    assert required_shielding(lambda d: 1 / d**2, depths, risks, 1e-3) is None
