# `make verify` checks Core ARC, `make test` runs every check of the project, and `make quick`
# those that need no Coq. Each installs what it needs first.

PYTHON ?= python3
BIN := .venv/bin
# pip does this in an ordinary install, but not in an editable one.
BYTE_COMPILE := @$(BIN)/python -m compileall -q gen

.PHONY: verify test quick expected lint bench coq compilers browser clean

verify: .venv/.installed coq
	$(BIN)/gen check specs/arc.yaml

test: lint coq browser compilers
	$(BIN)/pytest -n 2 --dist loadfile $(PYTEST_FLAGS)

quick: lint compilers
	TIEDGEN_QUICK=1 $(BIN)/pytest -n 2 --dist worksteal -m "not coq" $(PYTEST_FLAGS)

# Rewrites the expected outputs under tests/transcripts.
expected: .venv/.installed-dev
	$(BIN)/pytest tests/transcripts --update-expected $(PYTEST_FLAGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.installed coq
	$(BIN)/python -m bench $(BENCH_FLAGS)

coq:
	@.ci/need "Coq 8.16 and Iris 4.0" \
	  'test -d "$$(coqc -where)/user-contrib/iris" || $(BIN)/gen doctor' coq libcoq-iris

compilers: | $(BIN)/pip
	@.ci/need clang 'command -v clang && command -v clang++' clang
	@.ci/need "a second clang" 'command -v clang-19' clang-19
	@.ci/rust

# Without a browser only the test of the rendered report is skipped, so this may fail.
browser:
	-@.ci/need Chromium 'command -v chromium || command -v chromium-browser' \
	  chromium fonts-dejavu-core

$(BIN)/pip:
	@.ci/need "Python 3.11 or later with venv" \
	  '$(PYTHON) -c "import ensurepip, sys; sys.exit(sys.version_info < (3, 11))"' python3-venv
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BYTE_COMPILE)
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BYTE_COMPILE)
	@touch $@ .venv/.installed

clean:
	rm -rf .venv build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
