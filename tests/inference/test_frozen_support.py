"""The tests that trust a support agree with the derivative and with classical tests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import glasso_lib as gl
from glasso_lib.inference import frozen_p_values, refit, squared_correlations
from glasso_lib.problem import inverse, partial_correlation
from tests.problems import chain

X = chain(8, 300)


def test_a_full_support_gives_the_classical_test_in_any_units():
    S = np.cov((X[:20] * 10.0 ** np.arange(-4, 4)).T)
    r = partial_correlation(inverse(S)) - np.eye(8)
    expected = 2 * stats.t.sf(abs(r) * np.sqrt(12 / (1 - r**2)), 12)
    assert_allclose(frozen_p_values(S, 19, np.full((8, 8), True)), expected, rtol=1e-5)


def test_an_empty_support_gives_pearsons_test():
    rows = np.random.default_rng(0).normal(size=(30, 5))
    p_values = frozen_p_values(np.cov(rows.T), 29, np.eye(5, dtype=bool))
    assert p_values[1, 3] == pytest.approx(stats.pearsonr(*rows.T[[1, 3]]).pvalue)


def test_both_variances_are_those_of_the_derivative_in_S():
    S = np.corrcoef(X.T)
    support = gl.solve(S, 0.15, False).support
    fit = refit(S, support)
    W, r2 = fit.covariance, squared_correlations(fit, support)
    for i, j in zip(*np.triu_indices(8, 1), strict=True):
        G = np.zeros((8, 8))
        G[i, j] = G[j, i] = 0.5
        if support[i, j]:
            value, slope = fit.precision[i, j], gl.vjp(fit, G, wrt="S")
        else:
            value, slope = (S - W)[i, j], G + gl.vjp(fit, W @ G @ W, wrt="S")
        variance = 2 * np.vdot(slope, W @ slope @ W) - support[i, j] * value**2
        assert r2[i, j] == pytest.approx(value**2 / variance, rel=1e-5)
