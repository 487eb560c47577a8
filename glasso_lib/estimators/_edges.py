"""The edges of a fitted model, and their tests."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._input.checks import check_positive
from .._input.tables import encode_groups
from .._runtime.backend import required
from .._runtime.pickle_paths import make_name_resolver
from ..inference.edge_tests import EdgeTests, run_edge_tests
from ..inference.sample import EffectiveSample, summarize_covariance, summarize_rows
from ..preprocessing.composition import (
    describe_composition,
    describe_composition_of_rows,
)
from ..preprocessing.rows import Table
from ..problem import Array, Mask
from ._model import GraphicalModel
from ._summary import describe_options, describe_rows, describe_tests


class EdgeModel(GraphicalModel):
    """A model that lists its edges, and tells which of them are more than noise."""

    _forbidden: Mask
    # Defaults for pickles that are older than these attributes. A string in `_sample`
    # says why the edges cannot be tested.
    _sample: EffectiveSample | str = "An earlier release fitted it. Fit again."
    _rows = "not recorded by the release that fitted it"
    _warnings: list[str] | None = None

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        if "precision_" in state and "_has_location" not in state:  # formats 1 to 4
            self._method = [*self._method, *describe_options(self)]
        if not isinstance(self._sample, EffectiveSample | str):  # formats 3 and 4
            S, counts, self._forbidden, *noise = self._sample
            # Format 4 measured the two variance factors, and warned if they mattered.
            tails, dependence, warning = (noise and noise[0]) or (1.0, 1.0, "")
            inflation = max(tails * dependence, 1.0) if warning else 1.0
            self._sample = summarize_covariance(S, counts / inflation)

    def _keep_rows(self, table: Table, forbidden: Mask) -> None:
        """Keep what the tests need to know of the rows."""
        _, groups, nonempty, rows = table
        indices = None if groups is None else encode_groups(groups[nonempty])
        self._rows = describe_rows(rows.values, indices)
        self._forbidden = forbidden
        composition = describe_composition_of_rows(rows.values)
        self._sample = composition or summarize_rows(rows, indices)

    def _keep_covariance(self, S: Array, n: int | None, forbidden: Mask) -> None:
        """Keep what the tests need to know of a covariance matrix."""
        self._rows = f"{n or 'unknown'}, given only by their covariance"
        self._forbidden = forbidden
        if n is None:
            self._sample = "Use fit_covariance(S, n_samples)."
        else:
            sample = summarize_covariance(S, n - (not self.assume_centered))
            self._sample = describe_composition(S, n) or sample

    def edges(self) -> list[tuple[Any, Any, float]]:
        """Return (column, column, partial correlation) by edge, strongest first."""
        check_is_fitted(self)
        pairs = np.argwhere(np.triu(self.partial_correlation_, 1))
        return self._listed(pairs, self.partial_correlation_[*pairs.T])

    def _listed(self, pairs: Any, strengths: Array) -> list[tuple[Any, Any, float]]:
        names = self._labels or range(len(self.precision_))
        both = zip(pairs, strengths.tolist(), strict=True)
        edges = [(names[i], names[j], r) for (i, j), r in both]
        return sorted(edges, key=lambda edge: -abs(edge[2]))

    def _test_edges(self) -> EdgeTests:
        check_is_fitted(self)
        if isinstance(self._sample, str):
            raise ValueError(f"This model's edges cannot be tested. {self._sample}")
        return run_edge_tests(self._sample, self._forbidden)

    def _select_edges(self, fdr: float) -> tuple[Any, Array]:
        _check_share(fdr, "fdr", 0.1)
        tests = self._test_edges()
        pairs = np.transpose(np.triu_indices(len(self.precision_), 1))
        is_significant = tests.q_values <= fdr
        return pairs[is_significant], tests.estimates.estimate[is_significant]

    def p_values(self) -> Array:
        """Return the (p, p) p-values for "this pair has no partial correlation".

        They are those of `edge_table`, and do not depend on the penalty or the folds.
        The diagonal and the forbidden pairs get 1, and a pair with no test gets NaN.

        Raises
        ------
        ValueError
            If the number of rows is unknown.
        """
        values = self._test_edges().p_values
        p_values = np.ones_like(self.precision_)
        i, j = np.triu_indices(len(p_values), 1)
        p_values[i, j] = p_values[j, i] = values
        return p_values

    def significant_edges(self, fdr: float = 0.1) -> list[tuple[Any, Any, float]]:
        """Return the pairs that Benjamini and Hochberg's rule selects, as `edges` does.

        Each comes with the ``estimate`` of `edge_table`, which no penalty has shrunk.
        With fewer rows than variables, only the strongest edges are found.

        Parameters
        ----------
        fdr : float, default=0.1
            The false discovery rate: on average, at most about this share of the
            returned pairs has no partial correlation.

        Examples
        --------
        >>> from glasso_lib import WeightedGraphicalLasso
        >>> R = [[1.0, 0.6, 0.4], [0.6, 1.0, 0.6], [0.4, 0.6, 1.0]]
        >>> model = WeightedGraphicalLasso(0.01).fit_covariance(R, n_samples=200)
        >>> len(model.edges()), len(model.significant_edges())
        (3, 2)
        """
        return self._listed(*self._select_edges(fdr))

    def edge_table(self, confidence: float = 0.95) -> Any:
        """Return a pandas DataFrame of all pairs, the smallest p-value first.

        One de-biased statistic gives the estimate, the interval and the p-value, as
        chapter 17 derives. It allows for outliers, heavy tails, autocorrelation, groups
        and duplicate rows, and `summary` says which it met.

        A 95% interval leaves out 0 exactly if the p-value is below 0.05. Neither is
        adjusted for the number of pairs, so select by ``q_value``. A pair that only
        just passes is probably overestimated.

        Parameters
        ----------
        confidence : float, default=0.95
            The coverage of each interval.

        Returns
        -------
        DataFrame
            ``a`` and ``b`` name the columns. ``estimate`` is their partial correlation,
            between ``low`` and ``high``. ``q_value`` is the least false discovery rate
            at which the ``p_value`` is significant. ``fitted`` is the penalised value.
            A pair has NaN for its test if it is never observed together, or if a column
            is constant or a linear combination of others, or if both are parts of a
            fixed sum. A forbidden pair has no estimate, and the p-value 1.
        """
        _check_share(confidence, "confidence", 0.95)
        pandas = required("pandas", "edge_table")
        estimates, p_values, q_values, _ = self._test_edges()
        low, high = estimates.compute_intervals(confidence)
        i, j = np.triu_indices(len(self.precision_), 1)
        names = pandas.Series(self._labels or range(len(self.precision_))).array
        columns = {
            "a": names[i],
            "b": names[j],
            "estimate": estimates.estimate,
            "low": low,
            "high": high,
            "p_value": p_values,
            "q_value": q_values,
            "fitted": self.partial_correlation_[i, j] + 0.0,  # and not −0
        }
        order = np.lexsort([-abs(estimates.estimate), p_values])
        return pandas.DataFrame({name: each[order] for name, each in columns.items()})

    def plot(self, ax: Any = None, groups: Any = None, fdr: float | None = None) -> Any:
        """Draw the graph, the same at each call, and return matplotlib's axes.

        Linked variables are drawn near each other. A width shows the size of a partial
        correlation, and a negative one is dashed. It needs the extra ``plot``.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure is made, whose size suits the labels.
        groups : array-like of shape (p,), Series or dict, optional
            A group for each *variable*, which gives its colour. A dict maps each
            variable to its group or, as in qgraph, each group to a list of variables.
        fdr : float, optional
            Draw only the `significant_edges` at this rate, with their estimates.
        """
        check_is_fitted(self)
        for package in "matplotlib", "networkx":
            required(package, "plot")
        from ..display.network import draw_network

        R, title = self.partial_correlation_, "partial correlation"
        if fdr is not None:
            pairs, strengths = self._select_edges(fdr)
            R, title = (
                np.zeros_like(R),
                f"{title}, at a false discovery rate of {fdr:g}",
            )
            R[*pairs.T] = strengths
        return draw_network(np.triu(R, 1), self._labels, groups, title, ax)

    def summary(self) -> str:
        """Return a few lines for a methods section, with every warning of the fit."""
        edge_count = len(self.edges())
        p = len(self.precision_)
        if isinstance(self._sample, str):
            tests = [f"Tests: none. {self._sample}"]
        else:
            tests = describe_tests(self._sample, self._test_edges(), self._labels)
        warnings = [f"Warning: {each}" for each in dict.fromkeys(self._warnings or ())]
        none = "Warnings: " + ("not recorded." if self._warnings is None else "none.")
        return "\n".join(
            [
                f"Graphical Lasso on {p} variables.",
                f"Rows: {self._rows}.",
                *self._method,
                f"Edges: {edge_count} of {p * (p - 1) // 2} pairs.",
                *tests,
                *(warnings or [none]),
            ]
        )


def _check_share(value: float, name: str, usual: float) -> None:
    check_positive(value, name)
    if not value < 1:
        raise ValueError(f"{name} must be below 1, such as {usual}, not {value!r}.")


__getattr__ = make_name_resolver(__name__)
