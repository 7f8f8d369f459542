# Without it, the first suitable Python on the PATH is taken.
PYTHON ?=
BIN := .venv/bin
# In their own order, the browser tests follow each other and so keep their server.
PYTEST := $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder
QUICK := tests/model tests/stats tests/charts tests/hosting tests/promises \
	tests/files/test_examples.py tests/search/test_decoders.py tests/methods/test_rules.py

# Most installed modules are never imported, so their bytecode is left to the first import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test check index-checks coverage fuzz lint browser compiled reference pictures constraints

run: .venv/installed
	@echo "Starting fsmp. It opens in your browser, or at the address below; Ctrl-C stops it."
	@$(BIN)/fsmp app $(ARGS)

test: .venv/installed-dev
	$(MAKE) --no-print-directory -j 3 lint browser compiled
	$(PYTEST) $(ARGS)

check: lint
	$(PYTEST) $(QUICK)

index-checks: .venv/installed-dev
	rm -rf build/checked
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=build/checked $(BIN)/python tests/jit/index_checks.py

coverage: .venv/installed-dev
	$(PYTEST) --ignore tests/browser --cov --cov-report term-missing $(ARGS)

# On fresh seeds, for so many minutes. A failure prints the command that repeats it.
MINUTES ?= 5
fuzz: compiled
	$(BIN)/python -m tests.fuzz --minutes $(MINUTES) $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

browser: .venv/installed-dev
	@sh .ci/install-chromium $(BIN)
	@sh .ci/install-programs

# Or each of the tests' processes would compile every kernel for itself.
compiled: .venv/installed-dev
	$(BIN)/python -c "from fsmp.methods import warmup; warmup.prepare_all()"

reference: .venv/installed
	$(BIN)/python docs/tools/reference.py

pictures: browser
	$(BIN)/python docs/tools/pictures.py

constraints:
	$(or $(PYTHON),python3) -m venv --clear build/newest
	build/newest/bin/python -m pip install --quiet ".[dev]"
	build/newest/bin/python -m pip freeze --exclude fsmp --exclude setuptools > constraints.txt

.venv/installed: pyproject.toml requirements.txt constraints.txt
	@sh .ci/make-environment $(PYTHON)
	@sh .ci/install-packages $(BIN) .
	@touch $@

.venv/installed-dev: pyproject.toml requirements.txt constraints.txt
	@sh .ci/make-environment $(PYTHON)
	@sh .ci/install-packages $(BIN) ".[dev]"
	@touch $@ .venv/installed
