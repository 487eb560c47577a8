"""Draw chapter 19's figure, from the chapters' outputs and the performance page.

It measures nothing. The picture stores its numbers, so that a test can see it go stale.
"""

import json
import re

import matplotlib.pyplot as plt
import nbformat
import numpy as np

from benchmarks.common import DOCS, published
from glasso_lib.display import use_style

FIGURE = DOCS / "figures" / "ledger.png"
TIE = 1.05  # a ratio within this factor of 1 counts as a tie
VERDICTS = {"paid": ("C0", "o"), "tied": ("0.5", "s"), "lost": ("C1", "X")}
NUMBER = r"[-+]?\d+(?:\.\d+)?"

Ledger = dict[str, dict[str, list[float]]]


def printed(chapter: str, line: str) -> np.ndarray:
    """Return the numbers after a pattern, for each printed line that starts with it."""
    (path,) = DOCS.parent.glob(f"chapters/{chapter}_*.ipynb")
    outputs = (
        o for cell in nbformat.read(path, 4).cells for o in cell.get("outputs", [])
    )
    text = "".join(output.get("text", "") for output in outputs)
    found = re.findall(rf"^ *(?:{line})(.*)", text, re.M)
    if not found:
        raise ValueError(f"Chapter {chapter} prints no line that starts with {line!r}.")
    rows = [re.findall(NUMBER, rest) for rest in found]
    return np.array([row[: min(map(len, rows))] for row in rows], dtype=float)


def listed(table: str, row: str | None = None, column: str | None = None) -> np.ndarray:
    """Return the first number of each cell in a published row or column."""
    cells = published(table)
    chosen = cells[column] if column else cells[cells.iloc[:, 0] == row].iloc[0, 1:]
    return np.array([re.findall(NUMBER, cell)[0] for cell in chosen if cell], float)


def powers(method: str) -> np.ndarray:
    """Return a test's power at each size."""
    cells = published("edges").set_index("method").loc[method]
    return np.array([float(cell.split("/")[1].split()[0]) for cell in cells])


def ledger() -> Ledger:
    """Return, for each contest, our cost over the rival's in each of its cases."""
    one = [
        printed("09", rf"{name} +(?=\d+ +\d+$)")[0, 1] for name in ("L-BFGS", "Brent")
    ]
    few, more = (printed("10", rf"(?:{d}) +(?=\d+ +\d+ )") for d in ("1|3", "6|15|36"))
    many = printed("18", "a price for")[0]
    kinds = "paper's|chain|hubs|grid|random|scale-free|clusters|geometric"
    tables = printed("11", r"\d+ (?= +[\d.]+ +[\d.]+ +[\d.]+ +[-+])")
    noisy = printed("18", "chain|random")
    net, rule = (
        printed("16", rf"{n} +(?=\d\.)")[0] for n in ("learned penalty", "fixed rule")
    )
    gains = listed("hidden_causes", "adaptive, with causes")
    informed = listed("side_information", column="with features")
    cut_off = np.resize([*listed("side_information", column="cut-off"), 0, 0], 5)
    rivals = published("real_data").set_index("method").iloc[2:]
    rivals = rivals.drop("adaptive, `robust=False`")
    real = rivals.map(lambda c: re.match(NUMBER, c))
    best_real = real.map(lambda found: float(found[0]) if found else -np.inf).max()
    debiased = np.max(
        [powers(f"de-biased{c}") for c in (", λ / 2", "", ", 2λ")], axis=0
    )
    gaps = [listed("gaps", column=name) for name in ('`missing="use"`', "pairwise")]
    contests = {
        "solves": {
            "gradient, 1 to 3 numbers (9, 10)\nBrent or COBYLA": [
                one[0] / one[1],
                *(few[:, 0] / few[:, 1]),
            ],
            "gradient, 6 to 36 numbers (10, 18)\nCOBYLA": [
                *(more[:, 0] / more[:, 1]),
                many[0] / many[1],
            ],
        },
        "true risk": {
            "full matrix, one table (11)\none penalty": printed("11", kinds)[:, -1],
            "full matrix, many tables (11)\npooled rule": tables[:, 1] / tables[:, 2],
            "adaptive family (12)\nbest of eight": listed("kl", "**adaptive / best**"),
            "network family (12)\nbest of eight": listed("kl", "**network / best**"),
            "gaps by EM (13)\npairwise covariances": gaps[0] / gaps[1],
            "neural net (16)\nfixed rule": net / rule,
            "model of the noise (18)\nsubtracting it": noisy[:, 2] / noisy[:, 3],
        },
        "1 / likelihood": {
            "adaptive family, real data (13)\nbest of five": np.exp(best_real),
            "side information (14)\ndefault or cut-off": np.exp(cut_off - informed),
            "hidden causes (18)\ndefault": np.exp(-gains),
        },
        "1 / power": {"tests of edges (17)\nde-biased test": debiased / powers("ours")},
    }
    return {
        measure: {name: np.round(ratios, 3).tolist() for name, ratios in rows.items()}
        for measure, rows in contests.items()
    }


def main() -> None:
    """Write the figure."""
    use_style()
    found = ledger()
    sizes = [len(rows) for rows in found.values()]
    figure, axes = plt.subplots(
        len(found), sharex=True, height_ratios=sizes, figsize=(7, 7.6)
    )
    for ax, (measure, rows) in zip(axes, found.items(), strict=True):
        for y, ratios in enumerate(map(np.array, rows.values())):
            verdicts = np.digitize(ratios, [1 / TIE, TIE])
            heights = y + np.linspace(-0.22, 0.22, len(ratios))
            for k, (name, (colour, marker)) in enumerate(VERDICTS.items()):
                these, label = verdicts == k, name if y == 0 else None
                ax.plot(
                    ratios[these], heights[these], marker, color=colour, label=label
                )
        names = [name.replace("\n", "\nagainst ") for name in rows]
        ax.axvspan(1 / TIE, TIE, color="0.9", zorder=0)
        ax.set_yticks(range(len(rows)), names, size=8.5)
        ax.set(xscale="log", ylim=(len(rows) - 0.5, -0.5))
        ax.set_title(measure, loc="right", pad=2)
    ticks = [0.1, 0.2, 0.5, 1, 2, 5, 10]
    axes[-1].set_xticks(ticks, map("{:g}".format, ticks))
    axes[-1].set_xlabel("ours over the rival's: left is better")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3
    )
    figure.savefig(FIGURE, dpi=200, metadata={"Comment": json.dumps(found)})


if __name__ == "__main__":
    main()
