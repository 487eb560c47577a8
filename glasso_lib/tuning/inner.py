"""The inner problem of one fold: its solution Θ, its score C(Θ), and its adjoint."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..derivatives._restricted import Adjoint
from ..derivatives.products import solve_adjoint
from ..problem import Array, Mask, NoSolutionError, Solution
from ..solvers._blocks import certified, solve_from
from .criteria import gradient_at
from .folds import Fold

Solver = Callable[[Array, Array], Any]


class FitError(ValueError):
    """The objective cannot be evaluated at this α. The optimisers step back."""


class Fit(NamedTuple):
    """Θ, C(Θ), and where the sweeps for the adjoint ended. The next fit starts here."""

    solution: Solution
    score: float = np.nan
    adjoint: Adjoint | None = None


class Inner(NamedTuple):
    """One fold's problem at Λ, whose `held` entries do not follow α."""

    fold: Fold
    Lambda: Array
    penalize_diagonal: bool
    held: Mask
    last: Fit | None
    fit: Any = None  # the `Fit`, once it is solved
    Y: Any = None  # and then its adjoint


@dataclass(frozen=True)
class Accuracy:
    """A fold's two solves, to `tol`. They raise where `solve` and `vjp` would warn."""

    tol: float
    solver: Solver | None = None

    def solve(self, inner: Inner) -> Inner:
        """Add the fit: Θ(Λ) and its score."""
        S, Lambda, diagonal = inner.fold.S_train, inner.Lambda, inner.penalize_diagonal
        try:
            if self.solver is None:
                init = inner.last.solution if inner.last else None
                solution = solve_from(init, S, Lambda, diagonal, self.tol)
            else:
                solution = certified(self.solver, S, Lambda, diagonal, self.tol)
        except NoSolutionError as error:
            raise FitError(str(error)) from error
        score = inner.fold.criterion.value(solution.precision)
        if not (solution.converged and np.isfinite(score)):
            raise FitError("A fit failed to converge or to score. Raise the penalty.")
        return inner._replace(fit=Fit(solution, score))

    def adjoint(self, inner: Inner) -> Inner:
        """Add Y = H⁻¹(M ⊙ ∇C), at the Θ of the fit."""
        (solution, score, start), Lambda = inner.fit, inner.Lambda
        G = gradient_at(inner.fold.criterion, solution)
        Theta, W = solution.precision, solution.covariance
        Y, end = solve_adjoint(Theta, W, Lambda, G, self.tol, start, FitError)
        return inner._replace(fit=Fit(solution, score, end), Y=Y)
