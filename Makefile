PYTHON ?= python3
BIN := .venv/bin
PROTOS := $(wildcard protos/firsthand/v1/*.proto)
GENERATED := services/firsthand/v1 services/firsthand/providers/archive/sample.warc docs/api.md \
	docs/configuration.md

.PHONY: run install dev test lint generate check-generated pin bench load

# The question travels in the environment, so that no shell reads its quotes or dollars.
run: override export QUESTION := $(value Q)
unexport Q
run: install ## Answer Q="..." from the live web, or a sample question offline
	@if [ -n "$$QUESTION" ]; then $(BIN)/firsthand research -- "$$QUESTION"; \
	else $(BIN)/firsthand research --sample; fi

install: .venv/installed ## Create .venv/bin/firsthand
dev: .venv/installed-dev ## Add the extras and the development tools

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo "Installing into .venv, once. This takes a minute or two."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	$(BIN)/python -m compileall -q services
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet 'pip>=25.1'
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[ddgs,mcp,otel]' --group dev
	@touch $@

test: dev ## Run the tests
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder --ignore tests/toolchains

lint: dev ## Check style, types, import rules and the contract
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint protos
	$(BIN)/buf format --diff --exit-code protos
	$(BIN)/buf breaking protos --against protos/released.binpb

generate: dev ## Rewrite the stubs, the sample archive, and the API and settings tables
	rm -f services/firsthand/v1/*_pb2*
	PATH="$(CURDIR)/$(BIN):$$PATH" python -m grpc_tools.protoc -I protos --python_out=services \
		--grpc_python_out=services --mypy_out=quiet:services --mypy_grpc_out=quiet:services $(PROTOS)
	$(BIN)/python examples/sample_archive/build.py
	$(BIN)/python docs/generate_api.py
	$(BIN)/python docs/generate_settings.py

check-generated: generate ## Fail if generated files are stale
	@test -z "$$(git status --porcelain -- $(GENERATED))" || \
		{ git status --short -- $(GENERATED); echo "Stale: commit what 'make generate' wrote."; exit 1; }

pin: ## Rewrite constraints.txt from pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --group dev \
		--group toolchains \
		--no-header --no-annotate --output-file constraints.txt pyproject.toml

bench: dev ## Run every benchmark, or one with B=name
	$(BIN)/python -m tests.benchmarks $(B)

load: dev ## Load every service with ghz
	$(BIN)/python -m tests.load
