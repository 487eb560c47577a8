"""The paths under which earlier releases pickled classes and functions.

A pickle names the module of each class, so that path must resolve when it is opened.
The table serves unpickling alone. A class migrates its own state in ``__setstate__``.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

# The module that a pickle names, and the module that now defines its contents.
REMOVED_MODULES = {
    "_input.files": "files",
    "_input.splits": "tuner.splits",
    "_search": "tuner",
    "_search.quasi_newton": "tuning.quasi_newton",
    "tuning.adaptive": "tuner.adaptive",
    "tuning.features": "tuner.features",
    "tuning.gaps": "tuner.gaps",
    "tuning.network": "tuner.network",
    "tuning.plan": "tuning.families",
    "tuning.recipe": "tuner.recipe",
}
# The same for a name that left a module which still exists.
MOVED_NAMES = {
    "estimators._edges.Sample": "_runtime.pickle_paths.StoredTuple",
    "noise.Noise": "_runtime.pickle_paths.StoredTuple",
    "tuning.families.AdaptivePenalty": "tuner.adaptive.AdaptivePenalty",
    "tuning.folds.make_folds": "tuner.splits.make_folds",
    "tuning.optimizers.lbfgs": "tuning.quasi_newton.lbfgs",
}


class StoredTuple(tuple[object, ...]):
    """The fields of a named tuple whose class is gone, for its owner to migrate."""

    def __new__(cls, *fields: object) -> "StoredTuple":
        return super().__new__(cls, fields)


def make_name_resolver(module_name: str) -> Callable[[str], object]:
    """Return the ``__getattr__`` by which a module finds the names that have left."""
    old_module = module_name.removeprefix("glasso_lib.")

    def resolve_name(name: str) -> object:
        if path := MOVED_NAMES.get(f"{old_module}.{name}"):
            new_module, _, name = path.rpartition(".")
        elif old_module in REMOVED_MODULES and not name.startswith("__"):
            new_module = REMOVED_MODULES[old_module]
        else:
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
        return getattr(import_module(f"glasso_lib.{new_module}"), name)

    return resolve_name


def register_removed_modules() -> None:
    """Put a placeholder for each removed module where `pickle` looks it up."""
    for old_module in REMOVED_MODULES:
        module = ModuleType(f"glasso_lib.{old_module}")
        vars(module)["__getattr__"] = make_name_resolver(module.__name__)
        sys.modules[module.__name__] = module
