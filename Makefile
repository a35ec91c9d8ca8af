PYTHON ?= python3
FILE ?= captures/simulated-session.pcapng
BIN := .venv/bin
HAS_DISPLAY := $(DISPLAY)$(WAYLAND_DISPLAY)$(filter Darwin,$(shell uname))

.PHONY: run test test-installation lint benchmark samples docs desktop bundle environment dev-environment

run: environment
ifneq ($(HAS_DISPLAY),)
	@$(BIN)/airgap-analyzer "$(FILE)"
else
	@echo "There is no display, so the window cannot open."
	@mkdir -p out
	@$(BIN)/airgap export "$(FILE)" -o out/messages.csv
	@$(BIN)/airgap export "$(FILE)" -t fields -o out/fields.csv
	@$(BIN)/airgap-analyzer "$(FILE)" --screenshot out/window.png
	@echo "Wrote out/messages.csv, out/fields.csv and a picture of the window, out/window.png."
endif

test: dev-environment
	$(BIN)/python -m pytest -n auto --maxprocesses 4

test-installation: dev-environment
	$(BIN)/python -m pytest -m installation

lint: dev-environment
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: dev-environment
	$(BIN)/python -m benchmarks

samples: environment
	$(BIN)/airgap simulate -o captures/simulated-session.pcapng
	$(BIN)/airgap simulate -o captures/simulated-faults.pcapng --seconds 600 --euroradio \
		--fault cei.iod,sbas.crc,stream.timeout,ack.missing,clock.order,retry.timing,session.error

docs: dev-environment
	$(BIN)/python -m docs.make_reference
	$(BIN)/python -m docs.make_pictures

desktop: environment
	$(BIN)/python packaging/desktop.py

# PyInstaller takes along only the libraries that it finds, and a build machine often has no display.
bundle:
	@$(PYTHON) packaging/bootstrap.py --x11
	$(BIN)/python -m pip install -q pyinstaller -e ".[receivers]"
	$(BIN)/python -m PyInstaller --noconfirm --log-level WARN packaging/airgap-analyzer.spec

environment:
	@$(PYTHON) packaging/bootstrap.py

dev-environment:
	@$(PYTHON) packaging/bootstrap.py --dev
