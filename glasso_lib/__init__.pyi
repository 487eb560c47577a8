# The exports, one a line. Type checkers read this file, and so does `__init__.py`.
from .derivatives.explicit import matrix_jacobian as matrix_jacobian
from .derivatives.explicit import nondegeneracy_margin as nondegeneracy_margin
from .derivatives.finite_differences import check_derivative as check_derivative
from .derivatives.finite_differences import check_gradient as check_gradient
from .derivatives.products import jvp as jvp
from .derivatives.products import scalar_jacobian as scalar_jacobian
from .derivatives.products import vjp as vjp
from .estimators.tuned import TunedGraphicalLasso as TunedGraphicalLasso
from .estimators.weighted import WeightedGraphicalLasso as WeightedGraphicalLasso
from .files import read_table as read_table
from .preparation import gaussianize as gaussianize
from .problem import Solution as Solution
from .solvers.driver import solve as solve
from .tuner.adaptive import AdaptivePenalty as AdaptivePenalty
from .tuner.features import FeaturePenalty as FeaturePenalty
from .tuner.network import NetworkPenalty as NetworkPenalty
from .tuner.recipe import tune as tune
from .tuner.splits import make_folds as make_folds
from .tuning.bilevel import Bilevel as Bilevel
from .tuning.criteria import HoldOutLikelihood as HoldOutLikelihood
from .tuning.criteria import OracleError as OracleError
from .tuning.criteria import ReconstructionError as ReconstructionError
from .tuning.criteria import edge_f1 as edge_f1
from .tuning.criteria import kl_divergence as kl_divergence
from .tuning.families import GroupPenalty as GroupPenalty
from .tuning.families import MatrixPenalty as MatrixPenalty
from .tuning.families import NodePenalty as NodePenalty
from .tuning.families import PenaltyFamily as PenaltyFamily
from .tuning.families import Plan as Plan
from .tuning.families import ScalarPenalty as ScalarPenalty
from .tuning.folds import Fold as Fold
from .tuning.optimizers import adam as adam
from .tuning.optimizers import gradient_descent as gradient_descent
from .tuning.optimizers import grid_search as grid_search
from .tuning.quasi_newton import lbfgs as lbfgs

__all__: list[str]
__version__: str
