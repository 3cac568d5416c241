PYTHON ?= python3
BIN := .venv/bin
BIOME_VERSION := 2.6.11
BIOME := build/biome-$(BIOME_VERSION)/node_modules/.bin/biome

.PHONY: demo test panel firefox quick proof bench lint format clean

demo: .venv/.run
	$(BIN)/stationd demo $(ARGS)

# More workers than a small machine has cores, because many tests only wait on other programs.
# Bytecode is kept even where the environment says not to, or each daemon would compile it anew.
test: .venv/.dev
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest --numprocesses 3 --dist worksteal $(addprefix --ignore=,$(PANEL)) $(ARGS)

# The panel's slowest tests: how every view is laid out, and random scenarios.
PANEL := tests/panel/test_looks.py tests/panel/truth

panel: .venv/.dev
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 $(PANEL) $(ARGS)

# The four jobs at the panel, and STOP. In one process, since Firefox is slow to start.
firefox: .venv/.dev
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest --browser firefox -k "not newcomer" tests/panel/test_jobs.py $(ARGS)

# The safety rules, the path and the four jobs, with no other program and no browser.
QUICK := tests/test_architecture.py tests/antennas tests/station/config/test_path.py \
	$(patsubst %,tests/rf/test_%.py,steering matching pattern travel) \
	$(patsubst %,tests/station/test_%.py,interlock antenna_switch common_station following \
		two_radios config commands) \
	$(patsubst %,tests/procedures/test_%.py,tune tune_safety watch compare)

quick:
	$(MAKE) test ARGS="$(QUICK) $(ARGS)"

bench: $(addprefix bench-,tuning steering steering_table patterns rotators lossy_cat overs window \
	hamlib shutdown rotctld mqtt_latency stop_under_load drift idle scale week history panel)

proof: bench-safety

bench-%: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.$* $(ARGS)

lint: .venv/.dev $(BIOME)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) lint --error-on-warnings

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

clean:
	rm -rf .venv build dist .*_cache .hypothesis

$(BIOME):
	@command -v npm >/dev/null || { echo "make lint needs npm, to install the panel's linter"; false; }
	npm install --prefix build/biome-$(BIOME_VERSION) --loglevel error --no-audit --no-fund \
		--no-save --ignore-scripts @biomejs/biome@$(BIOME_VERSION)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stationd needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/.run
