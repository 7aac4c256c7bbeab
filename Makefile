export R_LIBS := $(CURDIR)/.rlib$(if $(R_LIBS),:$(R_LIBS))
export RETICULATE_PYTHON := $(CURDIR)/.venv/bin/python
export BNGSA_SHARED ?= $(CURDIR)/../shared
export FIT TARGET EVIDENCE FACTOR ESS ONLY BASE CAVEATS COMBINATIONS COMBINATION SEED

BIN := .venv/bin
SETUP := all

.PHONY: demo setup test lint test-python test-r test-long test-current check installs format document site sweep validation bench compare
.NOTPARALLEL:

demo:
	@sh tools/setup.sh demo
	@Rscript tools/demo.R

setup:
	@sh tools/setup.sh $(SETUP)

test: lint test-python test-r check installs

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd python_core && ../$(BIN)/mypy
	cd python_core && ../$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/air format --check .
	Rscript tools/lint.R

test-python: setup
	cd python_core && ../$(BIN)/python -m pytest -q

test-r: setup
	NOT_CRAN=true Rscript tools/test.R

test-long: setup
	Rscript tools/test-long.R

test-current:
	sh tools/test-current.sh

check: setup
	sh tools/check.sh

installs: setup
	sh tools/installs.sh

format: setup
	$(BIN)/ruff format .
	$(BIN)/air format .

document: setup
	Rscript -e 'roxygen2::roxygenise()'
	Rscript tools/readme-figure.R

site: setup
	Rscript tools/site.R

sweep: setup
	Rscript bench/sweep.R
	Rscript bench/sweep-figures.R

validation: setup
	Rscript bench/validation.R
	Rscript bench/calibration.R
	Rscript bench/plans.R

bench: setup
	Rscript bench/performance.R

compare: setup
	Rscript bench/compare.R
