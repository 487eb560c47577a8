"""The Graphical Lasso, its derivatives in the penalty, and tuning by gradient.

Values flow α → Λ → Θ → C, and the gradient flows back through the same steps.
"""

from ._runtime.objects import load_on_use, stub_homes
from ._runtime.pickle_paths import register_removed_modules

__version__ = "0.5.0"

# `__init__.pyi` lists the exports. Each loads on first use: some need more than NumPy.
_HOMES = stub_homes(f"{__file__}i")
__all__ = sorted(_HOMES)

load_on_use(__name__, _HOMES)
register_removed_modules()
