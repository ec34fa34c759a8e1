from invented import load_text
from report.pages import sections

PLUGIN = """
from mortframe import Indicator, Measure, hookimpl

@hookimpl
def register_indicators():
    def count(c):
        return [Measure("count", "deaths", c.deaths.sum(axis=0))]
    return [Indicator("count", "Deaths", count, needs_ages=False, charts=lambda result: 1 / 0)]
"""


def test_the_command_names_each_file_that_it_writes(warehouse, run, folder):
    load_text(warehouse, "place,year,deaths BEL,2019,100 BEL,2020,120")
    run("compute excess --period 2020")
    lines = run("report -o out/page.html --figures charts").stdout.splitlines()
    assert len(lines) == 2
    assert all((folder / line.removeprefix("Wrote ")).is_file() for line in lines)
    assert list(sections(folder / "out" / "page.html")) == ["excess"]


def test_a_chart_that_fails_is_a_note_and_not_an_error(warehouse, run, folder):
    load_text(warehouse, "place,year,deaths BEL,2019,100 BEL,2020,120")
    (folder / "count.py").write_text(PLUGIN, encoding="utf-8")
    run("--plugin count.py compute count --period 2020")
    assert "Note: The charts of the indicator 'count' could not be made" in run("--plugin count.py report").stderr
