PYTHON ?= python3
VENV := .venv

.PHONY: demo test clean

demo: $(VENV)/installed
	$(VENV)/bin/mortframe demo

test: $(VENV)/installed-test
	$(VENV)/bin/pytest -n auto

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(VENV)/bin/pip install --quiet --editable '.[$*]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
