"""Programs and pickles made with the earlier releases keep working.

Those releases wrote the files beside this one. Never write them again.
"""

import copy
import pickle
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import glasso_lib as gl
from glasso_lib.datasets import small_example

HERE = Path(__file__).parent
X = small_example().X
TABLE = pd.DataFrame(X, columns=list("abcd"))


@pytest.fixture
def saved():
    return pickle.loads((HERE / "release_0.1.0.pickle").read_bytes())


@pytest.mark.parametrize("path", sorted(HERE.glob("*.pickle")), ids=lambda p: p.stem)
def test_a_pickle_opens_in_a_process_that_imported_nothing(path):
    script = f"import pickle; assert pickle.load(open({str(path)!r}, 'rb'))"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(gl, "nothing") and not hasattr(gl.tuning.families, "nothing")


def test_a_subclass_may_have_slots_and_labels_of_its_own():
    class Mine(gl.GroupPenalty):
        __slots__ = ("note",)

    family = Mine([0, 0, 1, 1])
    family.note, family._labels = "kept", ["x", "x", "y", "y"]
    assert copy.deepcopy(family).note == "kept"
    assert gl.tune(gl.make_folds(TABLE), family).history.best.alpha.shape == (3,)


def test_an_estimator_may_be_the_parent_of_a_dataclass():
    @dataclass
    class Mine(gl.WeightedGraphicalLasso):
        strength: float

        def __post_init__(self):
            super().__init__(alpha=self.strength)

    assert Mine(0.5).fit(X).penalty_[0, 1] == 0.5


@pytest.mark.parametrize("name", ["tuned", "grouped", "weighted"])
def test_a_pickled_estimator_scores_prints_clones_and_refits(saved, name):
    model, data = saved[name], X if name == "grouped" else TABLE
    assert model.score(data) == pytest.approx(saved["scores"][name])
    assert model.mahalanobis(data).shape == (60,)
    assert len(model.edges()) == np.count_nonzero(np.triu(model.precision_, 1))
    assert type(model).__name__ in repr(model)
    assert type(model).__name__ in model._repr_html_()
    cloned = clone(model).fit(data)
    if name == "weighted":
        assert_allclose(cloned.precision_, model.precision_, atol=1e-7)
    else:  # a family starts at the best scalar, which may only have improved
        assert cloned.history_.values[0] <= model.history_.values[0]
    assert np.array_equal(model.fit(data).precision_, cloned.precision_)


def test_a_pickled_history_is_whole(saved):
    history = saved["tuned"].history_
    assert "converged=True" in repr(history)
    assert history.best.value == min(history.values)
    assert history.best.support.shape == (3, 4, 4)


def test_a_pickled_solution_is_differentiated_and_starts_a_solve(saved):
    old = saved["solution"]
    new = gl.solve(old.S, 0.1, init=old)
    assert repr(old) == repr(new)
    assert old.gap < 1e-6
    assert_allclose(old.precision, new.precision, atol=1e-7)
    assert_allclose(gl.scalar_jacobian(old), gl.scalar_jacobian(new), atol=1e-5)


def test_a_pickled_tuning_refits_and_evaluates(saved):
    tuning = saved["tuning"]
    refit = tuning.refit(np.corrcoef(X.T), 60)
    assert_allclose(refit.precision, saved["refit"], atol=1e-6)
    best = tuning.history.best
    assert tuning.objective(best.alpha).value == pytest.approx(best.value, abs=1e-4)


def test_a_subclass_may_extend_the_adaptive_family():
    class Scaled(gl.AdaptivePenalty):
        bounds = None

        def with_pilot(self, precision, n_samples):
            return Scaled(precision, n_samples)

        def start(self, lam, p):
            return np.append(super().start(lam, p), 0.0)

        def penalty(self, alpha):
            return np.exp(alpha[4]) * super().penalty(alpha[:4])

        def pullback(self, alpha, G):
            inner = super().pullback(alpha[:4], np.exp(alpha[4]) * G)
            return np.append(inner, inner[0])

    S, alpha = np.cov(X.T), np.array([-2, 1, 0.2, 0.3, 0.5])
    family = Scaled(gl.solve(S, 0.1).precision, 60)
    gradient = family.pullback(alpha, S)
    assert gl.check_gradient(lambda a: np.sum(S * family.penalty(a)), alpha, gradient)
    assert gl.tune(gl.make_folds(X), Scaled()).history.best.alpha.shape == (5,)
