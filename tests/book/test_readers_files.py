"""Nothing that a reader runs or copies can write over a file of theirs."""

import os
import re
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest

from tests.problems import chain
from tools.notebooks import ROOT

WRITES = re.compile(
    r"\.(write_text|write_bytes|savefig|savetxt|savez?|to_excel|to_pickle|unlink)\("
    r"|rmtree\(|%%writefile"
    r"""|\.to_csv\((?!sep=|[^)]*mode="x")|open\([^)]*["'][wa]b?["']"""
)
PAGES = ["chapters/*.ipynb", "course/labs/source/*/*.ipynb", "course/slides/*.md"]
PAGES += ["docs/*.md", "README.md"]


def text(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join(f"{c.source}\n{c.metadata}" for c in nbformat.read(path, 4).cells)


@pytest.mark.parametrize("pattern", PAGES)
def test_a_file_is_only_written_if_it_is_new(pattern):
    assert WRITES.search("path.write_text(text)") and WRITES.search('open(path, "w")')
    found = {path.name: WRITES.search(text(path)) for path in ROOT.glob(pattern)}
    assert found and not any(found.values()), found


def test_the_template_runs_as_a_script_and_leaves_the_readers_file_alone(tmp_path):
    cells = nbformat.read(ROOT / "chapters/13_real_data.ipynb", 4).cells
    (template,) = (cell.source for cell in cells if "path = stand_in" in cell.source)
    sites = np.arange(200) % 4
    rows = chain(4, 200) + 3 * np.random.default_rng(0).normal(size=(4, 4))[sites]
    table = pd.DataFrame(rows, columns=[*"abcd"]).assign(
        site=np.array([*"WXYZ"])[sites]
    )
    table.to_csv(path := tmp_path / "my.csv")
    template = template.replace('by = "sex"', 'by = "site"')
    before, script = path.read_bytes(), template.replace("= stand_in", "= 'my.csv'")
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Warnings: none" in done.stdout and re.search(r"\nb c +0\.", done.stdout)
    assert "Tests: 3 of 6" in done.stdout
    assert path.read_bytes() == before
