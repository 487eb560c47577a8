"""Draw the picture of the README's example, by running it."""

import re

import matplotlib.pyplot as plt

from benchmarks.common import DOCS


def main() -> None:
    """Print the example's table, and write its figure."""
    page = (DOCS.parent / "README.md").read_text("utf-8")
    plt.switch_backend("agg")
    exec(re.findall(r"```python\n(.*?)plt.show", page, re.S)[0], {})
    plt.savefig(DOCS / "figures/wine.png", dpi=200)


if __name__ == "__main__":
    main()
