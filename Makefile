# Every target sets up what it needs in .venv, from the pinned versions in requirements/.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet

.PHONY: serve install test test-newer lint openapi pictures sdk sdk-test compatibility record-release install-check lock

serve: install
	@exec $(BIN)/psicopula serve $(ARGS)

install: .venv/.runtime

# The tests start many servers, which would each compile the source where Python writes no bytecode.
test: .venv/.test
	@$(BIN)/python -m compileall -q estimation psicopula service
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

# What leans on the interpreter (processes, asyncio, parsers), on the newest Python at hand.
NEWER = $(shell .ci/newer-python $(PYTHON))
ON_NEWER := tests/estimation/test_analysis.py tests/service/compute tests/service/http \
	tests/service/jobs/test_runners.py tests/service/routes tests/psicopula \
	tests/service/test_cli.py tests/service/test_server.py
test-newer:
	@if [ -z "$(NEWER)" ]; then echo "No Python newer than $(PYTHON) is at hand."; else \
		$(MAKE) .venv-newer/.test && .venv-newer/bin/pytest -n auto --dist loadfile $(or $(ARGS),$(ON_NEWER)); fi

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

openapi: install
	$(BIN)/python openapi/generate.py

# Runs the manual's examples, to redraw its pictures and rewrite the outputs that it shows.
pictures: .venv/.test
	$(BIN)/python -m tests.manual $(ARGS)

# The Python and TypeScript clients, in build/sdk. Needs Node.js.
sdk: .venv-sdk/.sdk
	sdk/generate.sh

sdk-test: sdk .venv/.test
	$(BIN)/pytest sdk

# Today's code against every release in tests/fixtures/released.
compatibility: .venv-sdk/.sdk .venv/.test
	$(BIN)/pytest tests/compatibility/test_releases.py tests/compatibility/check_clients.py $(ARGS)

# At a release, once pyproject.toml has its version: add its folder there.
record-release: .venv/.test openapi
	$(BIN)/python -m tests.compatibility.releases

install-check: .venv/.test .venv/.containers
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml
	$(BIN)/pytest tests/packaging/check_installs.py

# make benchmark-paper, benchmark-speed ARGS="..." and so on: docs/benchmarks.md lists them.
benchmark-%: .venv/.benchmark
	$(BIN)/python -m benchmarks.$* $(ARGS)

# Pin anew. Needs uv.
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(COMPILE) --all-extras pyproject.toml -o requirements/runtime.txt
	for name in test benchmark containers sdk; do \
		$(COMPILE) requirements/$$name.in -o requirements/$$name.txt || exit; done

define new_environment
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(1)
endef

.venv/.runtime: requirements/runtime.txt pyproject.toml
	$(call new_environment,.venv)
	$(PIP) -r $<
	$(PIP) --no-deps --editable .
	@touch $@

.venv/.test .venv/.benchmark .venv/.containers: .venv/.%: requirements/%.txt .venv/.runtime
	$(PIP) -r $<
	@touch $@

.venv-newer/.test: requirements/runtime.txt requirements/test.txt pyproject.toml
	$(NEWER) -m venv --clear .venv-newer
	$(PIP:.venv/%=.venv-newer/%) -r requirements/runtime.txt -r requirements/test.txt
	$(PIP:.venv/%=.venv-newer/%) --no-deps --editable .
	@touch $@

# The generator needs an older httpx than the tests do.
.venv-sdk/.sdk: requirements/sdk.txt
	$(call new_environment,.venv-sdk)
	.venv-sdk/bin/python -m pip --disable-pip-version-check install --quiet -r $<
	@touch $@
