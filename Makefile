# `make verify` checks Core ARC, `make test` runs every check of the project, and `make quick`
# those that need no Coq. Each installs what it needs first.

PYTHON ?= python3
BIN := .venv/bin
# pip does this in an ordinary install, but not in an editable one.
BYTE_COMPILE := @$(BIN)/python -m compileall -q gen

COQ_TESTS := tests/release tests/soundness tests/bounded/test_bounded_coq.py \
  tests/bounded/test_bounded_format2_coq.py tests/lemmas/test_lemma_format2.py \
  $(patsubst %,tests/driver/test_%.py,packaging toolchain verdicts edit_loop)

.PHONY: verify examples test-coq test-debian13 test-rocq9
.PHONY: test quick expected lint bench coq compilers browser clean

verify: .venv/.installed coq
	$(BIN)/gen check specs/arc.yaml

test: lint coq browser compilers
	$(BIN)/pytest -n 2 --dist loadfile $(PYTEST_FLAGS)

quick: lint compilers
	TIEDGEN_QUICK=1 $(BIN)/pytest -n 2 --dist worksteal -m "not coq" $(PYTEST_FLAGS)

# Rewrites the expected outputs under tests/transcripts.
expected: .venv/.installed-dev
	$(BIN)/pytest tests/transcripts --update-expected $(PYTEST_FLAGS)

# The examples that need no compiler. `make test` proves those in Rust and C too.
examples: .venv/.installed coq
	$(BIN)/gen check $(filter-out specs/rust/%,$(wildcard specs/*.yaml specs/*/*.yaml))

# What another release of Coq could break beyond the examples: the rest of the library, stored
# proofs, counterexamples, the audit, `--coqchk`, and the project that `-o` writes.
test-coq: .venv/.installed-dev coq
	$(BIN)/pytest -n 2 --dist loadfile $(PYTEST_FLAGS) $(COQ_TESTS)

# Each sets up a new system with debootstrap, which needs root.
test-debian13:
	.ci/in-debian trixie verify examples test-coq

test-rocq9:
	.ci/in-debian sid verify examples test-coq

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.installed coq
	$(BIN)/python -m bench $(BENCH_FLAGS)

coq:
	@.ci/need "Coq and Iris" \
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
