PYTHON ?= python3
TORCH ?= torch==2.13.0
SEED ?= 0
DRAWS ?= 200
TESTTHAT := "tests/testthat", package = "ggirsleepclass", load_package = "installed", reporter = "check"
OLDEST_PYTHON ?= $(firstword $(wildcard $(HOME)/.pyenv/versions/3.10.*/bin/python) python3.10)
OLDEST := .venv-oldest/bin/python
PYTEST := pytest -q -n auto --maxprocesses 4 --dist loadfile
SITE_PACKAGES := import sysconfig; print(sysconfig.get_path("purelib"))
BIN := $(CURDIR)/.venv/bin
export RETICULATE_PYTHON := $(BIN)/python
export R_LIBS := $(CURDIR)/.rlib$(if $(R_LIBS),:$(R_LIBS))

.PHONY: demo test lint test-python test-r test-oldest mutants soak pin check-r r-package models docs site

demo: .venv/.base
	$(BIN)/ggir-sleepclass demo --out demo_output
	@if Rscript -e 'quit(status = !all(c("GGIR", "reticulate", "jsonlite") %in% rownames(installed.packages())))' \
		2>/dev/null; then $(MAKE) --no-print-directory r-package && Rscript inst/scripts/demo.R demo_output; \
	else echo "R with GGIR, reticulate and jsonlite was not found, so the demo through GGIR is left out."; fi

test: lint test-python test-r

lint: .venv/.dev .rlib/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(MAKE) --no-print-directory r-package
	Rscript -e 'found <- lintr::lint_dir(); print(found); quit(status = length(found) > 0)'

# One thread each, as the workers already fill the cores.
test-python: .venv/.dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST)

# R gets a Python with our libraries but without our package, as its users have.
test-r soak: export RETICULATE_PYTHON := $(CURDIR)/.venv-r/bin/python
test-r: .venv-r/.done r-package
	Rscript -e 'testthat::test_dir($(TESTTHAT))'

soak: .venv-r/.done r-package
	SLEEPCLASS_SEED=$(SEED) SLEEPCLASS_DRAWS=$(DRAWS) \
		Rscript -e 'library(GGIR); testthat::test_dir($(TESTTHAT), filter = "generated")'

pin: .venv/.dev .rlib/.dev r-package
	SLEEPCLASS_PIN=1 $(BIN)/pytest -q tests/python -k pinned
	SLEEPCLASS_PIN=1 Rscript -e 'testthat::test_dir($(TESTTHAT), filter = "pinned")'

test-oldest: .venv-oldest/.done
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 RETICULATE_PYTHON=$(CURDIR)/$(OLDEST) $(OLDEST) -m $(PYTEST)

mutants: .venv/.dev
	$(BIN)/python -m benchmarks.mutants --seed $(SEED)

check-r: .venv/.dev .rlib/.dev
	mkdir -p build && cd build && R CMD build .. && R CMD check --as-cran --no-manual ggirsleepclass_*.tar.gz

models: .venv/.base
	$(BIN)/python -m weights.lying
	$(BIN)/python -m weights.shipped

docs: .venv/.base
	$(BIN)/python docs/site/tables.py

site: .venv/.site
	mkdir -p build && Rscript docs/site/r_reference.R build/r_reference.md
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site . build/site

r-package:
	@mkdir -p .rlib
	R CMD INSTALL --library=.rlib . >.rlib/install.log 2>&1 || (cat .rlib/install.log; false)

.venv/.base: pyproject.toml ggir_sleepclass/requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.site: .venv/.base
	$(BIN)/pip install --quiet --editable '.[site]'
	touch $@

# rpy2 is built against R, so R comes first. The CPU build of torch is enough.
.venv/.dev: .venv/.base | .rlib/.dev
	$(BIN)/pip install --quiet $(TORCH)
	$(BIN)/pip install --quiet --editable '.[dev,r,deep,boost,cluster]' \
		"$$(Rscript -e 'cat(if (getRversion() < "4.5") "rpy2<3.6" else "rpy2")')"
	touch $@

.venv-r/.done: .venv/.dev
	$(BIN)/python -m venv --clear --without-pip .venv-r
	$(BIN)/python -c '$(SITE_PACKAGES)' >"$$(.venv-r/bin/python -c '$(SITE_PACKAGES)')/libraries.pth"
	touch $@

# Each library and extra that we declare at its lowest version; then the tests' own tools, which must not raise any.
.venv-oldest/.done: pyproject.toml ggir_sleepclass/requirements.txt | .venv/.dev
	$(BIN)/uv venv --quiet --clear --python $(OLDEST_PYTHON) .venv-oldest
	$(BIN)/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct --editable '.[r,deep,boost,cluster]'
	$(BIN)/uv pip freeze --quiet --python $(OLDEST) --exclude-editable >.venv-oldest/floors.txt
	$(BIN)/uv pip install --quiet --python $(OLDEST) --constraint .venv-oldest/floors.txt --editable '.[dev]'
	touch $@

.rlib/.dev: .ci/setup-r
	mkdir -p .rlib
	bash .ci/setup-r
	touch $@
