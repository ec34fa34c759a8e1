"""The steps that a publisher's source uses: peek, open_table, and the parsers of Cells."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mortframe import File, LoadOptions, MortframeError, Notes
from mortframe.reading import LabelError, decode, open_table, peek
from reading.loading import workbook, write


def file_of(folder, content):
    return File(write(folder, content), "table.csv")


def numbers(folder, texts, separator=";", counts=True, **options):
    text = f"key{separator}value\n" + "".join(f'k{separator}"{text}"\n' for text in texts)
    cells = open_table(file_of(folder, text), LoadOptions(**options), Notes(), "value").read()
    return cells.numbers("value", counts=counts)["value"].to_list()


@pytest.mark.parametrize(
    "content",
    [
        "Country/Region,Deaths\nPeru,5\n",
        "A title, with a comma\n\nCOUNTRY_REGION;deaths \nPeru;5\n".encode("utf-16"),
        "country region\tDeaths\rPeru\t5\r".encode("utf-16-le"),
        workbook({"Notes": [["Read me"]], "Data": [[], [None, "Country/Region", "Deaths"], [None, "Peru", 5]]}),
    ],
    ids=["plain", "titled", "no mark", "workbook"],
)
def test_a_known_header_is_found_however_the_file_was_saved(tmp_path, content):
    file = file_of(tmp_path, content)
    assert peek(file, "countryregion", "cases") is None
    cells = peek(file, "countryregion", "deaths|fatalities").read({"place": "Country_Region", "n": "DEATHS"})
    assert cells.frame.drop("line").rows() == [("Peru", "5")]


def test_columns_that_differ_only_in_case_are_told_apart(tmp_path):
    table = peek(file_of(tmp_path, "lx,Lx,Lx,line\n1,2,3,4\n"), "lx")
    assert table.columns == ["lx", "Lx", "Lx (2)", "line (2)"]
    assert table.read(["Lx", "lx"]).frame.rows() == [(2, "2", "1")]


def test_an_unpivoted_cell_is_blamed_on_its_own_column(tmp_path):
    cells = peek(file_of(tmp_path, "place,1/22/20,1/2/20\nPeru,1,two\n"), "place").read()
    long = cells.unpivot(["1/22/20", "1/2/20"], "date", "deaths")
    assert long.dates("date").to_list() == [date(2020, 1, 22), date(2020, 1, 2)]
    with pytest.raises(MortframeError, match="line 2: 'two' in the column '1/2/20' is not a number"):
        long.numbers("deaths")


def test_a_sources_own_parser_gets_located_errors(tmp_path):
    def parse(label):
        if label != "a":
            raise LabelError(label, "is no a")
        return label

    cells = peek(file_of(tmp_path, "key,value\na,1\n\nb,2\n"), "key").read()
    with pytest.raises(MortframeError, match=r"table\.csv, line 4: 'b' in the column 'key' is no a"):
        cells.labels("key", parse)


@pytest.mark.parametrize(
    ("texts", "separator", "expected"),
    [
        (["612", "38.100"], ";", [612, 38_100]),
        (["950", "1.135"], ",", [950, 1135]),
        (["950", "1 135", "1'136", "1 137"], ",", [950, 1135, 1136, 1137]),
        (["48,363", "41,048"], ",", [48_363, 41_048]),
        (["1.234", "1.234.567"], ",", [1234, 1_234_567]),
        (["1.234", "0.5"], ";", [1.234, 0.5]),
        (["1.234,5", "1.234"], ";", [1234.5, 1234]),
        (["12 p", "13*", "1.2e3", "１２"], ",", [12, 13, 1200, 12]),
        (["..", ": c", "n/a", "<5", "#N/A", "X", "", "NaN", "0"], ",", [None] * 8 + [0]),
    ],
)
def test_a_columns_number_format_is_decided_from_all_of_it(tmp_path, texts, separator, expected):
    assert numbers(tmp_path, texts, separator) == expected


@pytest.mark.parametrize("texts", [["12.345", "3.456"], ["5", "12.345"], ["2500", "1.234"]])
def test_a_count_of_two_readings_is_refused_until_the_mark_is_given(tmp_path, texts):
    with pytest.raises(MortframeError, match="--decimal"):
        numbers(tmp_path, texts, ",")
    assert numbers(tmp_path, texts, ",", decimal=".") == list(map(float, texts))


@pytest.mark.parametrize("texts", [["1,5", "2.5"], ["12 34"], ["1.23.4"], ["3 k"], ["5%"], ["1e999"], ["9" * 30 + "x"]])
def test_what_is_no_number_in_its_column_is_refused(tmp_path, texts):
    with pytest.raises(MortframeError, match="is not a number"):
        numbers(tmp_path, texts)


def test_rates_have_decimals(tmp_path):
    assert numbers(tmp_path, ["1,234"], counts=False) == [1.234]


def test_a_workbooks_numbers_keep_their_digits_and_are_never_thousands(tmp_path):
    file = file_of(tmp_path, workbook({"A": [["a", "b", "c"], [1.135, 1.23456789012e-7, "1.130"], [950, 1, 950]]}))
    cells = peek(file, "a").read()
    assert [cells.numbers(name)[name][0] for name in "abc"] == [1.135, 1.23456789012e-7, 1130]


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(st.lists(st.integers(0, 10**8), min_size=1, max_size=6), st.sampled_from([",", ".", " ", "'", ""]))
def test_whole_numbers_are_never_read_as_fractions(tmp_path_factory, values, mark):
    texts = [f"{value:,}".replace(",", mark) for value in values]
    assert numbers(tmp_path_factory.mktemp("numbers"), texts, "\t") == values


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
)
def test_text_is_decoded_from_its_bytes_alone(encoding):
    text = "Año;Región;Población\n2020;Bolívar;más\n"
    assert decode(text.encode(encoding)) == text


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf8_file():
    assert decode("Cañar, Bolívar, ".encode() + "Manabí".encode("cp1252") + b"\n") == "Cañar, Bolívar, Manabí\n"
