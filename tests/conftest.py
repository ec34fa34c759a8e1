import shlex

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import mortframe
from mortframe.cli import main

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, with a cache of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MORTFRAME_DB", raising=False)
    monkeypatch.setenv("MORTFRAME_CACHE", str(tmp_path / "cache"))
    return tmp_path


@pytest.fixture
def warehouse(folder):
    return mortframe.connect()


@pytest.fixture
def run(folder):
    """Run a command line, and check its exit status."""

    def invoke(line, status=0, **keywords):
        done = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **keywords)
        assert done.exit_code == status, done.output
        assert "fault in mortframe" not in done.output, done.output
        return done

    return invoke
