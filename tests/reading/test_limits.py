import gzip
import io
import zipfile

import pytest
import xlsxwriter

from mortframe import MortframeError
from mortframe.reading import unpacked
from mortframe.reading.formats import archives, delimited, sheets
from reading.loading import load_paths, refusal, workbook, write

TABLE = "place,year,deaths\nFRA,2020,5\n"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("rows", [0, 30_000])
def test_a_line_past_the_limit_is_refused_wherever_it_stands(tmp_path, rows):
    text = TABLE + "FRA,2020,5\n" * rows + "x" * (delimited.MAX_LINE_BYTES + 1) + "\n"
    assert f"line {rows + 3}: it is longer than the limit" in refusal(tmp_path, text)


def test_too_many_columns_are_refused(tmp_path):
    assert "limit" in refusal(tmp_path, "a," * sheets.MAX_COLUMNS + "\n" + "1," * sheets.MAX_COLUMNS)


def test_one_far_cell_in_a_workbook_is_refused_before_the_sheet_is_built(tmp_path):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "place")
        sheet.write(9_999, 9_999, 1)
    assert "the limit is 50,000,000 cells" in refusal(tmp_path, stream.getvalue(), "table.xlsx")


def test_a_workbook_cut_short_is_refused(tmp_path):
    assert "damaged" in refusal(tmp_path, workbook({"A": [["a"]]})[:-200], "table.xlsx")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2**20)
    assert "limit" in refusal(tmp_path, pack(b"0" * 2**21), "table.zip")


@pytest.mark.parametrize("damage", [lambda data: data[:-12], lambda data: data[:10] + b"\xff" * 9 + data[19:]])
def test_a_damaged_gzip_file_is_refused(tmp_path, damage):
    assert "damaged" in refusal(tmp_path, damage(gzip.compress(TABLE.encode())), "table.csv.gz")


def test_archives_nested_past_the_limit_are_refused(tmp_path):
    data = TABLE.encode()
    for _ in range(archives.MAX_NESTING + 1):
        data = gzip.compress(data)
    assert "nested" in refusal(tmp_path, data)


def test_a_member_is_never_written_where_its_name_points(tmp_path):
    path = write(tmp_path, zipped({"../outside.csv": TABLE, str(tmp_path / "rooted.csv"): TABLE}), "inner/all.zip")
    with unpacked([path]) as files:
        assert len({file.path.parent for file in files}) == 1
    assert not list(tmp_path.rglob("*.csv"))
    assert not any(file.path.exists() for file in files)


@pytest.mark.parametrize("bad", ["place,year,deaths\nITA,2020,many\n", "<html>Not found</html>"])
def test_a_bad_data_file_in_a_folder_is_an_error_and_a_readme_is_not(tmp_path, bad):
    write(tmp_path, TABLE, "data/good.csv")
    write(tmp_path, "Deaths by place, year\n\nWritten in 2021, by an office.\n", "data/README.txt")
    assert load_paths(tmp_path, tmp_path / "data").sums("dataset") == {"good": 5}
    write(tmp_path, bad, "data/bad.csv")
    with pytest.raises(MortframeError, match=r"bad\.csv"):
        load_paths(tmp_path, tmp_path / "data")
