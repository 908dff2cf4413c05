# Every target sets up .venv first. They only wrap DVC and the `ritornello` command, which work directly too.

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PEERS := build/peers
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Python compiles only what is imported, and keeps it. Compiling all of .venv beforehand takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo papers own reports verify test test-slow test-peers bench lab pins
.NOTPARALLEL:

demo: $(READY)
	$(BIN)/ritornello run
	@echo "Demo reports: reports/demo/index.html    Results on real music: reports/index.html"

# `make papers ONLY=thumbnail` runs one experiment, and downloads only its corpora.
papers: $(READY)
	$(BIN)/ritornello run --tier public $(ONLY)
ifdef ONLY
	$(BIN)/ritornello stage scoreboard public
endif
	@echo "Reports: reports/index.html"

own: $(READY)
	@$(BIN)/ritornello check --complete
	@$(BIN)/dvc stage list --name-only | grep -q '^own@' || \
		{ echo "params.yaml: \`own\` is empty. Name your music there, as docs/own-data.md shows." >&2; exit 1; }
	$(BIN)/dvc repro own
	$(BIN)/ritornello stage scoreboard own

reports: $(READY)
	$(BIN)/ritornello reports

TIER ?= public
verify: $(READY)
	$(BIN)/ritornello verify --tier $(TIER) $(ONLY)

test: tests $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy & $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal; tests=$$?; wait $$! && exit $$tests

test-slow: tests $(READY)
	$(BIN)/pytest -q -m "(slow or mirror) and not peer"

test-peers: tests $(PEERS)/ready
	PYTHONPATH="$(CURDIR)/$(PEERS)" $(BIN)/pytest -q -m peer

bench: benchmarks $(PEERS)/ready
	PYTHONPATH="$(CURDIR)/$(PEERS)" $(BIN)/python -m benchmarks $(ONLY)

lab: $(READY)
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks

tests benchmarks:
	@echo "This workspace has no $@/: they come with a clone of the repository." >&2; exit 1

# Resolves pyproject.toml's ranges again. Pins that still fit are kept, and every Python gets the same ones.
pins: $(READY)
	$(BIN)/uv pip compile --quiet pyproject.toml --extra pipeline --extra hardware --extra cluster --extra dev \
		--universal --python-version 3.11 --fork-strategy fewest \
		--no-header --no-annotate --output-file requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Ritornello needs Python 3.11 or later: make PYTHON=...")'
	@echo "Setting up .venv: under a minute. After that, \`make\` and \`make test\` take about 4 and 5 minutes on two cores."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python .venv --requirement requirements.txt --editable .
	touch $@

# The peers stay out of .venv: their licences and their own pins differ from the project's.
$(PEERS)/ready: benchmarks/peers.txt $(READY)
	$(BIN)/uv pip install --quiet --python .venv --target $(PEERS) --no-deps --requirement benchmarks/peers.txt
	touch $@
