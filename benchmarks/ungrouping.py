"""How far the MUL on wide age groups lies from that on single ages, with and without --ungroup.

Usage: python benchmarks/ungrouping.py HMD_FOLDER...    (each a country's folder of 1x1 files)
"""

import sys
import tempfile
from pathlib import Path

import mortframe

GRIDS = {"11 groups": (0, 1, 5, 15, 25, 35, 45, 55, 65, 75, 85), "5 groups": (0, 15, 65, 75, 85)}
YEARS = "1918,2020"


def mul(
    warehouse: mortframe.Warehouse, ages: tuple[int, ...] = (), ungroup: bool = False
) -> dict[tuple[str, str], float]:
    """The MUL of both sexes, by period and place."""
    rows = warehouse.compute("mul", period=YEARS, age_groups=ages, ungroup=ungroup).frame.filter(
        measure="mul", sex="total"
    )
    return {(period, place): value for period, place, value in rows.select("period", "place", "value").iter_rows()}


def main(folders: list[str]) -> None:
    """Print a Markdown table of errors in per cent."""
    with tempfile.TemporaryDirectory() as scratch:
        full, bare = (mortframe.connect(Path(scratch, f"{name}.duckdb")) for name in ("full", "bare"))
        full.load(*folders)
        bare.load(*(Path(folder, f"{item}_1x1.txt") for folder in folders for item in ("Deaths", "Exposures")))
        truth = mul(full)
        columns = {}
        for name, ages in GRIDS.items():
            columns[f"{name}: as they are"] = mul(full, ages)
            columns[f"{name}: ungrouped"] = mul(full, ages, ungroup=True)
            columns[f"{name}: ungrouped, no table"] = mul(bare, ages, ungroup=True)
    print(f"| Year | Place | MUL | {' | '.join(columns)} |\n|---|---|{'--:|' * (len(columns) + 1)}")
    for key, value in sorted(truth.items()):
        errors = (f"{100 * (column[key] / value - 1):+.1f}" for column in columns.values())
        print(f"| {' | '.join(key)} | {value:.2f} | {' | '.join(errors)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
