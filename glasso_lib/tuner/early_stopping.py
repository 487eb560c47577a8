"""The number of Adam steps for a family that would overfit its folds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..problem import diagonal_scale
from ..tuning.bilevel import Bilevel
from ..tuning.families import PenaltyFamily
from ..tuning.folds import Fold
from .recipe import SEARCH_TOL, tune
from .thinning import nearest_sample, thinned_folds

OUTER_FOLD_COUNT = 2  # each costs a whole tuning
MIN_TRAINING_ROWS = 10  # with fewer, an outer fold cannot be split again


def select_step_count(
    folds: Sequence[Fold], family: PenaltyFamily, **options: Any
) -> int:
    """Return the number of steps that does best on rows which the steps never saw.

    Every fold's validation rows train the other folds, so none of them can judge the
    search. So the search is repeated within the training rows of a fold, and that
    fold's validation rows score each of its steps. 0 means that no step helps.
    `options` are the arguments that `tune` and `Bilevel` share.
    """
    inner_count = int(np.clip(len(folds), 2, MIN_TRAINING_ROWS))
    losses = []
    for fold in folds[:OUTER_FOLD_COUNT]:
        n = fold.n_samples or 0
        if n < MIN_TRAINING_ROWS:
            return 0
        factor, _ = nearest_sample(fold.S_train / diagonal_scale(fold.S_train), n)
        rng = np.random.default_rng(0)
        inner_folds = thinned_folds(factor, n, inner_count, True, fold.labels, rng)
        tuning = tune(inner_folds, family, **options)
        if tuning.history is tuning.scalar_history:
            return 0
        L = Bilevel(fold, family, tol=SEARCH_TOL, **options)
        losses.append(
            [L(alpha, gradient=False).value for alpha in tuning.history.alphas]
        )
    return int(np.argmin(np.sum(losses, axis=0)))
