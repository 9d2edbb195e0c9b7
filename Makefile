# PYTHON names the interpreter that the environments are made from; it must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
INSTALL := -m pip install --quiet --disable-pip-version-check
THREADS ?= 1
PYTEST := OMP_NUM_THREADS=$(THREADS) OPENBLAS_NUM_THREADS=$(THREADS) $(BIN)/pytest --numprocesses 2 --dist loadscope --no-loadscope-reorder

# Holds NumPy, OpenBLAS and the C library to the instructions of 2008. On x86, that stands in for another processor.
ifeq ($(shell uname -m),x86_64)
ELSEWHERE := NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR" OPENBLAS_CORETYPE=Nehalem \
	GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA
endif

.PHONY: book test lint notebooks record compare bench test-slow test-elsewhere test-release test-pages test-medoids test-wheel

book: $(READY)
	$(BIN)/evflex book

test: $(READY)
	$(PYTEST) -m "not slow"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(READY)
	EVFLEX_JOBS=2 $(BIN)/python -m evflex_lib.publish.pins notebooks

record: $(READY)
	EVFLEX_JOBS=2 $(BIN)/python -m evflex_lib.publish.pins record
	EVFLEX_RECORD=1 $(PYTEST) --dist load tests/test_last_bits.py

compare: $(READY)
	$(BIN)/evflex book --edition full
	$(BIN)/python -m evflex_lib.publish.pins compare

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py $(ROWS)

test-slow: $(READY)
	$(ELSEWHERE) $(PYTEST) --dist load --maxschedchunk 1 -m slow tests

test-elsewhere: $(READY)
	$(ELSEWHERE) $(PYTEST) notebooks

test-release: $(READY)
	$(PYTEST) --dist load tests/release/copies.py

test-pages: $(READY)
	$(BIN)/pytest tests/pages/browser.py tests/pages/report.py

test-medoids:
	$(PYTHON) -m venv .venv-medoids
	.venv-medoids/bin/python $(INSTALL) --constraint constraints-medoids.txt --editable '.[medoids]' hypothesis nbval pytest
	.venv-medoids/bin/python -c 'import sklearn_extra.cluster'
	.venv-medoids/bin/pytest tests/test_parking.py

test-wheel:
	PYTHON=$(PYTHON) bash tests/installed.sh

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "evflex needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable '.[test]'
	touch $@
