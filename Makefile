BIN := .venv/bin
# Hundreds of short processes would otherwise each compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint checks kernels lock freeze

demo:
	@scripts/setup demo
	@scripts/demo

# Tests of routers often wait, so more tests run at once than there are cores.
test:
	@scripts/setup containers $(MAKE) --no-print-directory -j 2 checks kernels
	$(BIN)/pytest -n 4 --dist worksteal -m 'not lab and not containers'
	$(BIN)/pytest -n 4 --dist worksteal -m 'lab or containers' --frr own
	scripts/with-frr-10 $(BIN)/pytest -n 4 --dist worksteal -m lab --frr 10 --ignore tests/release

# tests/conftest.py says what --quick leaves out.
quick: lint
	$(BIN)/pytest -n 2 --dist worksteal --quick -q

lint:
	@scripts/setup test $(MAKE) --no-print-directory checks

checks:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

kernels:
	$(BIN)/python scripts/compile.py

# Needs uv. Run it after changing the dependencies in pyproject.toml.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

# Run it once on each released commit: make freeze, or make freeze COMMIT=...
freeze:
	@scripts/setup test
	scripts/freeze $(COMMIT)
