"""Compare the tuned estimators with eight rivals on simulated graphs.

The rivals take most of the time, and need R. With the argument "ours", their scores
are read from the last full run.
"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from benchmarks import contest
from benchmarks.common import DOCS, publish
from benchmarks.problems import DRAWN, Problem, classic, drawn
from benchmarks.rivals import RIVALS
from glasso_lib.display import use_style

SCORES = DOCS.parent / "_build" / "rivals.csv"
OURS = ["network", "network, pruned", "adaptive", "adaptive, pruned"]


def at_best(records: pd.DataFrame, method: str, merit: str) -> pd.DataFrame:
    """Return a method's records at its best setting, of those that never failed."""
    own = records[records["method"] == method]
    summary = own.groupby("setting")[merit].agg(["size", "mean"])
    setting = summary.sort_values(["size", "mean"]).index[-1]
    return own[own["setting"] == setting].set_index(list(Problem._fields))


def best_rival(records: pd.DataFrame, merit: str) -> pd.DataFrame:
    """Return the records of the rival and the setting with the highest mean merit."""
    candidates = [at_best(records, name, merit) for name in RIVALS]
    return max(candidates, key=lambda own: own[merit].mean())


def lead(records: pd.DataFrame, method: str, merit: str, by_graph: bool = False) -> str:
    """Compare with the best rival in pairs: KL by ratio, and F1 by difference.

    The graphs are fixed, so the standard error is that of the mean over the seeds.
    """
    parts = [part for _, part in records.groupby("graph")] if by_graph else [records]
    rival = pd.concat(best_rival(part, merit) for part in parts)
    paired = at_best(records, method, merit)[merit] - rival[merit]
    by_seed = paired.groupby("seed").mean()
    if merit == "F1":
        return f"{by_seed.mean():+.3f} ± {by_seed.sem():.3f}"
    ratio = np.exp(-by_seed.mean())
    return f"{ratio:.3f} ± {ratio * by_seed.sem():.3f}"


def column(records: pd.DataFrame, merit: str) -> dict[str, str]:
    """Summarise one regime by one measure."""
    cells = {}
    for name in [*OURS, *RIVALS, *(["true graph"] if merit != "F1" else [])]:
        mean = at_best(records, name, merit).mean(numeric_only=True)
        cells[name] = (
            "{F1:.2f} ({precision:.2f}, {recall:.2f})".format(**mean)
            if merit == "F1"
            else f"{np.exp(-mean[merit]):#.3g}"
        )
    if merit == "F1":
        cells["every pair"] = f"{records['base rate'].mean():.2f}"
    best = best_rival(records, merit).iloc[0]
    cells["**best rival**"] = f"{best['method']}, {best['setting']}"
    sign = "−" if merit == "F1" else "/"
    for name in OURS:
        cells[f"**{name} {sign} best**"] = lead(records, name, merit)
    name = "network, pruned" if merit == "F1" else "network"
    each = lead(records, name, merit, by_graph=True)
    return cells | {f"**{name} {sign} best for each graph**": each}


def plot(records: pd.DataFrame) -> None:
    """Draw the risk and the F1 of every setting, on the four drawn graphs."""
    use_style()
    regimes = records[records["graph"].isin(DRAWN)].groupby("regime", sort=False)
    figure, axes = plt.subplots(1, 3, figsize=(9, 4), sharey=True)
    styles: dict[str, dict[str, Any]] = {
        "network": {"marker": "*", "s": 230, "color": "C1", "zorder": 3},
        "adaptive": {"marker": "o", "s": 70, "color": "C0", "zorder": 3},
    }
    for name, style in list(styles.items()):
        hollow = {"color": None, "fc": "w", "ec": style["color"], "zorder": 2}
        styles[f"{name}, pruned"] = style | hollow
    for name, marker in zip(RIVALS, "s^vDPX<>", strict=True):
        styles[name] = {"marker": marker, "s": 28, "fc": "none", "ec": "0.35"}
    for ax, (regime, part) in zip(axes, regimes, strict=True):
        means = part.groupby(["method", "setting"])[["−log KL", "F1"]].mean()
        best = best_rival(part, "−log KL")["−log KL"].mean()
        for name, style in styles.items():
            own = means.loc[name]
            ratio = np.exp(best - own["−log KL"])
            ax.scatter(ratio, own["F1"], label=name, linewidths=0.7, **style)
        ax.axvline(1, color="0.6", linewidth=0.8)
        ax.set(title=regime, xscale="log", xlim=(0.7, 3), ylim=(0, 1.03))
        ax.set_xticks([0.75, 1, 1.5, 2, 3], ["0.75", "1", "1.5", "2", "3"])
        ax.minorticks_off()
    axes[0].set_ylabel("edge F1 (higher is better)")
    axes[1].set_xlabel("true risk KL over that of the best rival (lower is better)")
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=6)
    figure.savefig(DOCS / "figures" / "accuracy.png")


def main(arguments: list[str]) -> None:
    """Publish KL and F1 by regime, the lead on each graph, and the figure."""
    problems = drawn() + classic()
    if arguments != ["ours"]:
        SCORES.parent.mkdir(exist_ok=True)
        contest.measure(contest.rivals, problems).to_csv(SCORES, index=False)
    records = pd.concat([contest.measure(contest.ours, problems), pd.read_csv(SCORES)])
    records["−log KL"] = -np.log(records["KL"])  # so that higher is better for both
    regimes = dict(list(records.groupby("regime", sort=False)))
    unpruned = records[~records["setting"].str.contains(", pruned")]
    fits = unpruned.groupby(["regime", "method", "setting"]).size()
    failed = (fits.groupby("regime").transform("max") - fits).sum()
    for name, merit in (("kl", "−log KL"), ("f1", "F1")):
        table = pd.DataFrame({key: column(regimes[key], merit) for key in regimes})
        note = f"Fits that failed: {failed}." if name == "kl" else ""
        publish(name, table.reset_index(names="method"), note)
    leads = {
        regime: {
            graph: lead(own, "network", "−log KL")
            for graph, own in part.groupby("graph", sort=False)
        }
        for regime, part in regimes.items()
    }
    publish("by_graph", pd.DataFrame(leads).fillna("").reset_index(names="graph"))
    plot(records)


if __name__ == "__main__":
    main(sys.argv[1:])
