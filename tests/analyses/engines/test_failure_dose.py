import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from analyses.engines import bounds, failure_dose
from analyses.engines.censored import FAMILIES, Lives, NoEstimate
from analyses.engines.distributions import floats

LOGNORMAL, WEIBULL = FAMILIES["lognormal"], FAMILIES["weibull"]
FIVE = [31.0, 42.0, 47.0, 55.0, 78.0]

doses = st.lists(st.integers(10, 500).map(float), min_size=3, max_size=9, unique=True)


def test_five_parts_at_90_90():
    # The factor printed in five-part lot acceptance reports.
    assert bounds.tolerance_factor(5, survival=0.9, confidence=0.9) == pytest.approx(
        2.742, abs=5e-4
    )


def test_a_complete_lognormal_sample_has_the_moments_of_its_logarithms():
    # Closed form, with scipy's density for the likelihood.
    fit, logs = failure_dose.fit(Lives.of(FIVE), LOGNORMAL), np.log(FIVE)
    assert (fit.life.estimate.mu, fit.life.estimate.sigma) == pytest.approx(
        (logs.mean(), logs.std())
    )
    density = stats.lognorm(logs.std(), scale=math.exp(logs.mean()))
    assert fit.log_likelihood == pytest.approx(density.logpdf(FIVE).sum())
    assert fit.life.mean == pytest.approx(density.mean(), rel=1e-5)


def test_exact_interval_and_right_censored_lives_agree_with_scipy():
    lives = Lives(floats([31, 42, 47, 50, 60, 60]), floats([31, 42, 47, 58, np.inf, np.inf]))
    data = stats.CensoredData(uncensored=[31, 42, 47], right=[60, 60], interval=[[50, 58]])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    ours = failure_dose.fit(lives, WEIBULL).life.estimate
    assert (ours.shape, ours.scale) == pytest.approx((shape, scale), rel=1e-4)


def test_rank_regression_is_the_line_of_ln_dose_on_the_normal_quantile():
    # Xapsos et al., by scipy's linear regression on m/(N + 1).
    line = stats.linregress(stats.norm.ppf(np.arange(1, 6) / 6), np.log(FIVE))
    fit = failure_dose.fit(Lives.of(FIVE), LOGNORMAL, "rank_regression")
    found = fit.life.estimate.mu, fit.life.estimate.sigma, fit.correlation
    assert found == pytest.approx((line.intercept, line.slope, line.rvalue))


@pytest.mark.parametrize("survival", [0.9, 0.999, 1 - 1e-9])
def test_the_upper_bound_at_the_tolerance_limit_is_the_share_allowed_to_fail(survival):
    # The two are the same noncentral t, solved for different unknowns.
    fit = failure_dose.fit(Lives.of(FIVE), LOGNORMAL)
    limit = failure_dose.tolerance(fit, LOGNORMAL, survival, 0.9).limit
    assert fit.life.upper(limit, 0.9)[0] == pytest.approx(1 - survival, rel=1e-5)


def test_the_reference_prior_gives_the_noncentral_t_where_both_apply():
    lives, x = Lives.of(FIVE), floats([15, 25, 45])
    posterior = bounds.reference_posterior(
        LOGNORMAL, lives, np.log(FIVE).mean(), np.log(FIVE).std()
    )
    exact = bounds.normal_sample(LOGNORMAL, lives).limit(x, 0.9)
    assert posterior.limit(x, 0.9) == pytest.approx(exact, rel=0.03)


def test_a_part_that_failed_at_a_dose_counts_as_failed_at_that_dose():
    # Clopper-Pearson: none of five before it, one of five from there on.
    life = failure_dose.fit(Lives.of([50], [100] * 4), LOGNORMAL).life
    expected = stats.beta.ppf(0.9, [1, 2, 2], [5, 4, 4])
    assert life.upper([49, 50, 51], 0.9) == pytest.approx(expected)


def test_with_no_failure_the_bound_is_binomial_and_one_beyond_the_test():
    life = failure_dose.fit(Lives.of([], [50, 50, 50, 100, 100]), LOGNORMAL).life
    assert life.estimate is None
    expected = [1 - 0.1 ** (1 / 5), 1 - 0.1 ** (1 / 5), 1 - 0.1 ** (1 / 2), 1]
    assert life.upper([10, 50, 75, 101], 0.9) == pytest.approx(expected)


@pytest.mark.parametrize(
    "lives", [Lives.of([40]), Lives.of([40, 40, 40]), Lives.of([40], [30, 35])]
)
def test_lives_that_one_dose_explains_are_refused(lives):
    with pytest.raises(NoEstimate, match="no finite estimate"):
        failure_dose.fit(lives, LOGNORMAL)


def test_the_weibull_bound_covers_nine_times_in_ten():
    # Simulation: 300 tests of five parts. The band is the one that every bound must meet.
    rng, covered = np.random.default_rng(4), 0
    x = float(stats.weibull_min(3).ppf(0.01))
    for _ in range(300):
        life = failure_dose.fit(Lives.of(rng.weibull(3, 5)), WEIBULL).life
        covered += life.upper(x, 0.9)[0] >= 0.01
    assert 0.87 <= covered / 300 <= 0.97


@given(doses, st.integers(0, 2), st.sampled_from(list(FAMILIES)), st.sampled_from([1e-12, 1e14]))
def test_results_do_not_depend_on_the_unit(values, survivors, family, unit):
    assume(len(values) - survivors >= 2)
    x = floats([5, 50, 400])

    def answers(factor):
        scaled = floats(values) * factor
        life = failure_dose.fit(
            Lives.of(scaled[survivors:], scaled[:survivors]), FAMILIES[family]
        ).life
        return np.concatenate([life.estimate.cdf(x * factor), life.upper(x * factor, 0.9)])

    assert answers(unit) == pytest.approx(answers(1), rel=1e-4, abs=1e-300)


@given(doses, st.integers(0, 9), st.sampled_from(list(FAMILIES)))
def test_bounds_rise_with_the_dose_and_enclose_the_estimate(values, survivors, family):
    values = sorted(values, reverse=True)
    assume(len(values) - survivors != 1)
    life = failure_dose.fit(Lives.of(values[survivors:], values[:survivors]), FAMILIES[family]).life
    x = np.geomspace(1, 5000, 30)
    lower, upper = life.lower(x, 0.9), life.upper(x, 0.9)
    assert (np.diff(upper) >= -1e-12).all()
    assert (lower <= upper).all()
    assert (upper <= life.upper(x, 0.99) + 1e-12).all()
