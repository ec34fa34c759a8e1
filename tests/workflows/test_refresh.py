import resource
import subprocess
import sys

import pytest

from mortframe import UsageError

BOTH = """
[datasets.fra]
files = ["fra*.csv"]
[datasets.nld]
files = "nld.csv"
[analyses.france]
indicators = ["excess"]
place = "FRA"
[analyses.netherlands]
indicators = "excess"
place = "NLD"
period = 2020
"""


@pytest.fixture
def project(folder):
    def write(toml=None, **deaths):
        if toml is not None:
            (folder / "mortframe.toml").write_text(toml)
        for place, count in deaths.items():
            (folder / f"{place}.csv").write_text(f"place,year,deaths\n{place},2019,1000\n{place},2020,{count}\n")

    write(BOTH, fra=1200, nld=1100)
    return write


def acted(refreshed):
    return {step.name: step.outcome for step in refreshed.steps if step.outcome != "unchanged"}


def excess(warehouse):
    return dict(warehouse.sql("select analysis, excess_deaths from excess").rows())


def test_only_what_changed_is_done_again_and_the_revision_is_told(project, warehouse):
    assert len(acted(warehouse.refresh())) == 4
    before = warehouse.path.read_bytes()
    assert acted(warehouse.refresh()) == {}
    assert warehouse.path.read_bytes() == before
    project(fra=1300)
    assert acted(warehouse.refresh(dry_run=True)) == {"fra": "would load", "france": "would compute"}
    refreshed = warehouse.refresh()
    assert acted(refreshed) == {"fra": "loaded", "france": "computed"}
    assert refreshed.steps[0].details == ["deaths: 1 row changed", "total deaths: 2,200 -> 2,300 (+100)"]
    assert "excess_deaths, FRA, total, 2020: 200 -> 300 deaths" in refreshed.steps[2].details


def test_a_change_of_options_or_of_a_plugin_is_noticed(project, warehouse, folder):
    plugin = """import mortframe as m
@m.hookimpl
def register_indicators():
    return [m.Indicator("one", "One", lambda c: [m.Measure("one", "x", {} * c.deaths[0])], needs_ages=False)]
"""
    (folder / "mine.py").write_text(plugin.format(1))
    toml = 'plugins = ["mine.py"]\n' + BOTH.replace('["excess"]', '["one"]')
    project(toml)
    warehouse.refresh()
    (folder / "mine.py").write_text(plugin.format(2))
    assert acted(warehouse.refresh()) == {"france": "computed"}
    project(toml.replace("period = 2020", "option = { improvement = 0.02 }"))
    assert acted(warehouse.refresh()) == {"netherlands": "computed"}
    project(
        toml.replace("period = 2020", "option = { improvement = 0.02 }").replace(
            '"nld.csv"', '"nld.csv"\ncredit = "CBS"'
        )
    )
    assert acted(warehouse.refresh())["nld"] == "loaded"


def test_rows_of_a_file_that_has_gone_are_dropped(project, warehouse, folder):
    (folder / "fra2.csv").write_text("place,year,deaths\nFRA,2021,900\n")
    warehouse.refresh()
    (folder / "fra2.csv").unlink()
    assert warehouse.refresh().steps[0].details[0] == "deaths: 1 row removed"


def test_a_new_dataset_that_could_serve_makes_an_analysis_stale(project, warehouse):
    toml = BOTH + '[analyses.world]\nindicators = ["excess"]\n'
    project(toml)
    warehouse.refresh()
    project(toml + '[datasets.bel]\nfiles = ["bel.csv"]\n', bel=1000)
    assert acted(warehouse.refresh()) == {"bel": "loaded", "world": "computed"}


def test_one_failure_keeps_its_old_state_and_stops_nothing_else(project, warehouse, run):
    run("refresh")
    project(fra="many", nld=1500)
    done = run("refresh", 1)
    assert "fra.csv, line 3" in done.stderr
    assert excess(warehouse) == {"france": 200, "netherlands": 500}


def test_an_analysis_runs_after_the_one_that_it_borrows_from(project, warehouse):
    shortcut = '[analyses.{}]\nindicators = ["mul-shortcut"]\nplace = "FRA"\noption = {{ payll = "{}" }}\n'
    project(BOTH + shortcut.format("borrower", "lender") + shortcut.format("lender", 10))
    assert warehouse.refresh().failed == []
    project(BOTH + shortcut.format("borrower", "lender") + shortcut.format("lender", 12))
    assert acted(warehouse.refresh()) == {"lender": "computed", "borrower": "computed"}


def test_a_full_disk_leaves_the_last_good_state(project, warehouse, folder):
    warehouse.refresh()
    rows = "".join(f"Town {i},{year},{i * year % 977}\n" for i in range(300) for year in range(1900, 2000))
    (folder / "fra2.csv").write_text("place,year,deaths\n" + rows)

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    done = subprocess.run(
        [sys.executable, "-m", "mortframe", "refresh"], capture_output=True, text=True, preexec_fn=small_disk
    )
    assert (done.returncode, "Traceback" in done.stderr, "fault in" in done.stderr) == (1, False, False), done.stderr
    assert warehouse.sql("select count(*) from deaths").item() == 4
    assert warehouse.refresh().failed == []


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[dataset.x]", "Did you mean 'datasets'"),
        ('[datasets.x]\nfile = "a"', r"\[datasets.x\].*Did you mean 'files'"),
        ('[datasets.x]\nfiles = "a"\ncumulative = "yes"', "'cumulative' must be true or false"),
        ('[datasets.x]\nfiles = "a"\nset = "NLD"', "'set' must be a table"),
        ('[datasets.x]\nsource = "hmd"', "needs the key 'places'"),
        ('[datasets.x]\nsource = "hdm"', "Did you mean 'hmd'"),
        ("[datasets.x]", "needs `files`, `url`"),
        ('[analyses.x]\nindicators = ["pll"]\ndraws = "many"', "'draws' must be a number"),
        ('[analyses.x]\nindicators = ["pl"]', "Did you mean 'pll'"),
        ("[analyses.x\n", "line 1"),
    ],
)
def test_a_fault_in_the_file_is_named_before_anything_is_done(project, warehouse, toml, words):
    project(toml + "\n" + BOTH)
    with pytest.raises(UsageError, match=words):
        warehouse.refresh()
    assert not warehouse.path.exists()


@pytest.mark.parametrize("name", ["mul", "pll", "saveable"])
def test_each_papers_starter_is_a_valid_file(run, name):
    run(f"init {name}")
    assert "would compute" in run("refresh --dry-run").stdout
    assert "there already" in run(f"init {name}", 1).stderr


def test_the_plain_starter_runs_on_a_folder_of_files(run, folder):
    run("init")
    (folder / "data").mkdir()
    (folder / "data" / "a.csv").write_text("place,year,deaths\nFRA,2019,10\nFRA,2020,12\n")
    assert "analysis shock: computed" in run("refresh").stdout
