PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: all setup test lint docs pins platforms wrong-formulas benchmarks lock clean

all: setup
	@UNDERCOUNT_BRIEF=1 $(BIN)/snakemake --cores $(CORES)

# Jobs are short, so importing from source each time would be much of their cost.
setup: .venv/installed
	@$(BIN)/python -m compileall -q workflow/src

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $$(grep -o '^uv==[0-9.]*' requirements.lock)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --no-build-isolation -e .
	touch $@

test: setup
	$(BIN)/pytest -n 2 --dist loadgroup

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

docs: setup
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . site
	@echo "Open site/index.html"

pins: setup
	$(BIN)/snakemake --cores $(CORES) results/scorecard.csv
	$(BIN)/python tests/studies/pins.py --renew

wrong-formulas: setup
	$(BIN)/python tests/studies/wrong_formulas.py

# The long forms of the checks in .ci/run. Slurm needs root.
platforms: setup
	.ci/versions oldest --full
	.ci/versions newest --full
	.ci/conda --full
	.ci/slurm --full

benchmarks: setup
	benchmarks/run

lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev pyproject.toml -o requirements.lock

clean:
	find results -mindepth 1 -maxdepth 1 ! -name README.md -exec rm -r {} +
	rm -rf site logs .snakemake
