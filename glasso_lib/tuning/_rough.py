"""Solving only as finely as a search needs, and correcting the score for it.

A rough fit is the exact solution for a penalty that is off by its residual. The
adjoint gives the slope of the score in the penalty, so it also gives that error.
"""

import numpy as np

from ..problem import Array, Solution
from .inner import Accuracy, Fit, Inner

ROUGH_FIT, ROUGH_ADJOINT = 1e-2, 0.15  # the loosest; the appendix measures the errors
COARSER = 100  # times tol, the finest adjoint: a gradient needs fewer digits than Θ
INFLATED = 5  # beyond this Θ_jj W_jj, by which Θ magnifies a residual, solve finer
SMALL = 80  # variables, below which the sweeps are too cheap to save on
TRUSTED = 2e-4  # correction for each variable; with more, λ could end over 5% off
REFINEMENT = 3  # of the tolerance in a round, which takes only a sweep or two


class Rough(Accuracy):
    """The two solves of a fold, no finer than a search needs, and at most to `tol`."""

    def solve(self, inner: Inner) -> Inner:
        """Add a rough Θ(Λ), whose score is not yet corrected."""
        return Accuracy(self._first_tol(inner)).solve(inner)

    def adjoint(self, inner: Inner) -> Inner:
        """Add Y and correct the score, refining the fit until that can be trusted."""
        tol, last, fit = self._first_tol(inner), inner.last, inner.fit
        start = last.adjoint if last else None
        while True:
            solution, caution = fit.solution, _caution(inner, fit)
            rough = Accuracy(max(ROUGH_ADJOINT * caution, COARSER * self.tol))
            *_, fit, Y = rough.adjoint(inner._replace(fit=fit._replace(adjoint=start)))
            correction, fine = _correction(solution, Y), ROUGH_FIT * caution
            trusted = solution.residual <= fine and abs(correction) <= TRUSTED * len(Y)
            if trusted or tol <= self.tol:
                break
            tol = max(min(tol, solution.residual, fine) / REFINEMENT, self.tol)
            start, fit = fit.adjoint, Accuracy(tol).solve(inner._replace(last=fit)).fit
        # A pilot keeps its score, though a second rough correction would differ.
        if last and solution is last.solution and not np.isnan(last.score):
            return inner._replace(fit=fit._replace(score=last.score), Y=Y)
        return inner._replace(fit=fit._replace(score=fit.score + correction), Y=Y)

    def _first_tol(self, inner: Inner) -> float:
        return max(ROUGH_FIT * _caution(inner, inner.last), self.tol)


def _correction(solution: Solution, Y: Array) -> float:
    """Return ⟨Y, W − S − Λ ⊙ σ⟩, the first-order error of C(Θ) with its sign turned."""
    on = np.flatnonzero(solution.support)
    gap = solution.covariance.take(on) - solution.S.take(on)
    price = np.copysign(solution.penalty.take(on), solution.precision.take(on))
    return float(Y.take(on) @ (gap - price))


def _caution(inner: Inner, fit: Fit | None) -> float:
    """Return the factor, at most 1, that shrinks a rough tolerance."""
    inflation = 1.0
    if fit is not None:
        Theta, W = fit.solution.precision, fit.solution.covariance
        inflation = np.max(Theta.diagonal() * W.diagonal())
    return min(INFLATED / inflation, (len(inner.Lambda) / SMALL) ** 3, 1.0)
