# Every target works alone on a fresh clone: it creates .venv when that is missing.

PYTHON ?= python3
PORT ?= 8000
SEEDS ?= 1
CHAPTERS ?= $(sort $(wildcard chapters/*.ipynb))
BENCHMARKS ?= speed derivatives scaling threads tuning_time accuracy real_data \
	side_information layers unrolling search alarms starts gaps redundant reading edges \
	hidden_causes readme ledger

BIN := .venv/bin
INSTALLED := .venv/.installed

# The library manages its own threads. This is for the notebooks' own arithmetic, whose
# round-off must not depend on the number of cores, and for the peers in benchmarks.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 \
	VECLIB_MAXIMUM_THREADS=1
# Whole files, so that a browser, a course or a kernel starts only once. They keep their
# order, in which the slow ones come first.
TWO_CORES := --numprocesses=2 --dist=loadfile --no-loadscope-reorder

.PHONY: torch book serve pdf slides labs check test lint lint-js pytest pytest-library \
	pytest-book oldest nbval lab edit handouts refresh perturb benchmarks clean

book: $(INSTALLED)
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going --quiet

# The exercises cannot run in a page that is opened as a file.
serve: book
	$(BIN)/python -m tools.serve $(PORT)

# Between edits.
check: lint
	$(BIN)/pytest -q --ignore=tests/book -m "not slow" --numprocesses=2

test: lint book pytest nbval

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# For the tests of the PyTorch layer. On Linux it can bring gigabytes of CUDA.
torch: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check torch==2.13.0

# The one target that needs Node. CI runs it, and `make test` does not.
lint-js:
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings --colors=off

pytest: $(INSTALLED)
	$(BIN)/pytest -q $(TWO_CORES)

pytest-library: $(INSTALLED)
	$(BIN)/pytest -q $(TWO_CORES) --ignore=tests/book

pytest-book: $(INSTALLED)
	$(BIN)/pytest -q $(TWO_CORES) tests/book

# The library at its lower bounds. uv can resolve to those, and pip cannot.
oldest: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python _build/oldest
	$(BIN)/uv pip install --quiet --python _build/oldest --resolution lowest-direct \
		--requirements pyproject.toml --extra notebooks --extra test "nbformat>=5.11"
	_build/oldest/bin/pytest -q --ignore=tests/book --numprocesses=2

nbval: $(INSTALLED)
	$(ONE_THREAD) $(BIN)/pytest -q $(TWO_CORES) -p no:cacheprovider --nbval \
		--nbval-current-env --nbval-sanitize-with tools/nbval.cfg $(CHAPTERS)

# The reader's own copies. They and the next two take their numbers from the site.
lab: book
	$(BIN)/python -m tools.copies --trust
	$(BIN)/jupyter-lab notebooks/00_welcome.ipynb --notebook-dir=.

handouts: book
	$(BIN)/python -m tools.handouts

slides: book
	$(BIN)/python -m tools.slides

labs: $(INSTALLED)
	$(BIN)/python -m tools.labs

# The one target that needs TeX. The second build puts the PDF on the site.
pdf: book
	$(BIN)/python -m tools.printing
	@$(MAKE) --no-print-directory book

# The sources, for authors.
edit: $(INSTALLED)
	$(BIN)/jupyter-lab chapters/00_welcome.ipynb --notebook-dir=.

refresh: $(INSTALLED)
	$(ONE_THREAD) $(BIN)/python -m tools.refresh $(CHAPTERS)

# Fails if an output depends on round-off. Neither `make test` nor CI runs it.
perturb: $(INSTALLED)
	$(ONE_THREAD) $(BIN)/python -m tools.perturb --seeds $(SEEDS) $(CHAPTERS)

# Rewrites the tables and the figure of docs/performance.md.
benchmarks: $(INSTALLED)
	for name in $(BENCHMARKS); do \
		$(ONE_THREAD) $(BIN)/python -m benchmarks.$$name || exit 1; done

# Spares notebooks/ and handouts/, which may hold a reader's work.
clean:
	rm -rf _build build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find . -name .venv -prune -o -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/python:
	@$(PYTHON) --version | grep -Eq ' 3\.1[1-4]\.' || { echo \
		"The pins need Python 3.11 to 3.14. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv

$(INSTALLED): requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	@touch $@
