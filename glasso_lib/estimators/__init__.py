"""The scikit-learn estimators.

As in scikit-learn, and unlike `solve`, they centre the data and leave the diagonal
unpenalised unless asked.
"""

from .tuned import TunedGraphicalLasso
from .weighted import WeightedGraphicalLasso

__all__ = ["TunedGraphicalLasso", "WeightedGraphicalLasso"]
