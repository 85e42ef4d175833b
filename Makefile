PYTHON ?= python3
VENV ?= .venv
PINS ?= envs/requirements.txt
CORES ?= 2
# The folder of real cohorts for the benchmarks; by default beside the mirror of downloads.
COHORTS ?= $(if $(ROAD_MIRROR),$(ROAD_MIRROR)/../cohorts,cohorts)
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed
PEERS := .venv-benchmark
RUN := $(BIN)/road run --cores $(CORES)
# A file's tests go to one worker, so that they share its fixtures.
PARALLEL_PYTEST := $(BIN)/pytest --numprocesses $(CORES) --dist loadfile --no-loadscope-reorder

.PHONY: run paper paper-seeds simulations install docs lint
.PHONY: test test-slow test-manual test-oldest test-slurm test-conda test-files
.PHONY: benchmark benchmark-accuracy benchmark-scale benchmark-atlas benchmark-run
.PHONY: benchmark-transfer benchmark-headline benchmark-coverage benchmark-cell-types

run: $(INSTALLED)
	$(RUN) --configfile config/config.yaml $(ARGS)

paper: $(INSTALLED)
	$(RUN) --configfile config/paper.yaml $(ARGS)

paper-seeds: $(INSTALLED)
	$(BIN)/python benchmarks/paper_seeds.py $(ARGS)

simulations: $(INSTALLED)
	$(RUN) --configfile config/simulations.yaml $(ARGS)

install: $(INSTALLED)

docs: $(VENV)/docs-installed
	$(BIN)/mkdocs build $(ARGS)

test: $(VENV)/dev-installed
	$(PARALLEL_PYTEST) -m "not (slow or slurm or conda or manual or lint)" $(ARGS)

test-slow: $(VENV)/dev-installed
	$(PARALLEL_PYTEST) -m "slow and not (slurm or manual)" $(ARGS)

test-manual: $(VENV)/dev-installed
	$(BIN)/pytest -m manual $(ARGS)

test-oldest:
	$(MAKE) test test-slow VENV=.venv-oldest PINS=envs/oldest-requirements.txt

test-files: $(INSTALLED)
	$(BIN)/python tests/support/real_files.py

test-slurm: $(VENV)/dev-installed
	$(BIN)/pytest -m slurm $(ARGS)

test-conda: $(VENV)/dev-installed
	$(BIN)/pytest -m conda $(ARGS)

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --quiet -m lint tests/test_structure.py
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/snakemake --lint --configfile config/simulations.yaml

benchmark: $(INSTALLED) $(PEERS)/installed
	$(BIN)/python benchmarks/speed.py --peers-python $(PEERS)/bin/python $(ARGS)

benchmark-accuracy: $(INSTALLED) $(PEERS)/installed
	$(BIN)/python benchmarks/accuracy.py --peers-python $(PEERS)/bin/python --cohorts "$(COHORTS)" $(ARGS)

benchmark-scale: $(INSTALLED) $(PEERS)/installed
	$(BIN)/python benchmarks/scale.py --peers-python $(PEERS)/bin/python $(ARGS)

benchmark-atlas: $(INSTALLED)
	$(BIN)/python benchmarks/atlas.py $(ARGS)

benchmark-transfer: $(INSTALLED)
	$(BIN)/python benchmarks/transfer.py --cohorts "$(COHORTS)" $(ARGS)

benchmark-headline: $(INSTALLED)
	$(BIN)/python benchmarks/headline.py --cohorts "$(COHORTS)" $(ARGS)

benchmark-coverage: $(INSTALLED)
	$(BIN)/python benchmarks/interval_coverage.py $(ARGS)

benchmark-cell-types: $(INSTALLED)
	$(BIN)/python benchmarks/cell_types.py $(ARGS)

benchmark-run: $(INSTALLED)
	$(BIN)/python benchmarks/run_time.py $(ARGS)

$(INSTALLED): $(PINS) pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint $(PINS) --editable .
	$(BIN)/python -m compileall -q road
	$(BIN)/python -c "from road.solver import warm_up; warm_up()"
	touch $@

$(VENV)/dev-installed: $(INSTALLED)
	$(BIN)/pip install --quiet --constraint $(PINS) --editable ".[dev]"
	touch $@

$(VENV)/docs-installed: $(INSTALLED)
	$(BIN)/pip install --quiet --constraint $(PINS) --editable ".[docs]"
	touch $@

$(PEERS)/installed: envs/benchmark-requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --requirement $<
	touch $@
