"""Any form of a table gives the same rows, and any bytes give rows or a named error."""

import csv
import gzip
import io
import zipfile

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from mortframe import File, LoadOptions, MortframeError, Notes
from mortframe.reading import holds_table, read_rows, unpacked
from reading.loading import workbook, write

QUICK = settings(max_examples=60, derandomize=True, database=None, deadline=None)
LANGUAGES = [
    ("Year Sex Age Deaths", ["Male", "Female"], ["Under 1 year", "1-64", "65+"], "Source: an office"),
    ("Año Sexo Edad Defunciones", ["H", "M"], ["Menores de 1 año", "De 1 a 64 años", "65 y más"], "Fuente: oficina"),
    ("Ano Sexo Idade Óbitos", ["Masculino", "Feminino"], ["Menor 1 ano", "1 a 64 anos", "65 e mais"], "Fonte: x"),
    ("Année Sexe Âge Décès", ["Hommes", "Femmes"], ["0 an", "1 à 64 ans", "65 ans ou plus"], "Champ : tout"),
    ("Jahr Geschlecht Alter Gestorbene", ["männlich", "weiblich"], ["0-1", "1-65", "65 u. mehr"], "© Amt"),
    ("Anno Sesso Età Decessi", ["M", "F"], ["0 anni", "1-64 anni", "65 anni e più"], "(a) provvisorio"),
    ("Jaar Geslacht Leeftijd Overledenen", ["Mannen", "Vrouwen"], ["0 jaar", "1 tot 65 jaar", "65+"], "Bron: x"),
]
KEYS = [(year, sex, age) for year in range(2) for sex in range(2) for age in range(3)]


def laid_out(counts, language, across):
    """Rows of cells, with the dimensions `across` in the header, one row for each."""
    names, labels = language[0].split(), [["2019", "2020"], language[1], language[2]]
    down = [axis for axis in range(3) if axis not in across]
    columns, stubs = (sorted({tuple(key[axis] for axis in axes) for key in KEYS}) for axes in (across, down))
    header = [[""] * len(down) + [labels[axis][c[depth]] for c in columns] for depth, axis in enumerate(across)]
    header = header or [["", "", "", names[3]]]
    header[-1][: len(down)] = [names[axis] for axis in down]
    cells = {
        (tuple(key[a] for a in down), tuple(key[a] for a in across)): n for key, n in zip(KEYS, counts, strict=True)
    }
    body = [
        [*(labels[a][i] for a, i in zip(down, stub, strict=True)), *(cells[stub, c] for c in columns)] for stub in stubs
    ]
    return header + body


def ods(rows):
    def cell(value):
        if isinstance(value, int):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    table = "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">{table}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


@st.composite
def saved(draw, rows):
    kind = draw(st.sampled_from(["text", "text", "gzip", "xlsx", "ods"]))
    if kind in ("xlsx", "ods"):
        return workbook({"A": rows}) if kind == "xlsx" else ods(rows)
    stream, mark = io.StringIO(), draw(st.sampled_from(["", " "]))
    csv.writer(
        stream,
        delimiter=draw(st.sampled_from(",;\t|")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    ).writerows([f"{c:,}".replace(",", mark) if isinstance(c, int) else c for c in row] for row in rows)
    data = stream.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return gzip.compress(data) if kind == "gzip" else data


@QUICK
@given(
    st.lists(st.integers(0, 50_000) | st.integers(2018, 2021) | st.integers(0, 3), min_size=12, max_size=12),
    st.sampled_from(LANGUAGES),
    st.sampled_from([[], [0], [1], [2], [1, 0], [0, 1], [1, 2]]),
    st.sampled_from([str, str.upper, str.lower]),
    st.data(),
)
def test_any_form_of_a_table_gives_the_same_rows(tmp_path_factory, counts, language, across, case, data):
    rows = [[case(c) if isinstance(c, str) else c for c in row] for row in laid_out(counts, language, across)]
    if data.draw(st.booleans()):
        rows = [["Table 1"], [], *rows[:-1], [], rows[-1], [], [language[3]]]
    path = write(tmp_path_factory.mktemp("forms"), data.draw(saved(rows)))
    with unpacked([path]) as files:
        (read,) = read_rows(files, LoadOptions(table="deaths", set={"place": "FRA"}), Notes())
    found = read.frame.select(pl.col("period_start").dt.year(), "sex", "age_start", "age_end", "deaths").rows()
    groups = [(0, 1), (1, 65), (65, None)]
    expected = {(2019 + y, ["male", "female"][s], *groups[a], n) for (y, s, a), n in zip(KEYS, counts, strict=True)}
    assert len(found) == len(expected)
    assert set(found) == expected


def read_or_refuse(folder, content, records=False):
    file = File(write(folder, content), "table.csv")
    holds_table(file)
    try:
        list(read_rows([file], LoadOptions(records=records), Notes()))
    except MortframeError as refused:
        assert "table.csv" in str(refused)


@QUICK
@given(
    st.sampled_from([b"", b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"place,year,deaths\n"]),
    st.binary(),
)
def test_any_bytes_give_a_named_error(tmp_path_factory, start, rest):
    read_or_refuse(tmp_path_factory.mktemp("bytes"), start + rest)


NAMES = "place|year|date|week|sex|age|age_unit|cause|deaths|population|qx|dob|Total|2020|Jan|Men|1|2|3||*|^a$|line"
CELLS = 'FRA|2020|2020-02-30|2020-03-01|53|male|0|85+|days|Total|unknown||-|1.234|x|"|# a'


@QUICK
@given(
    st.lists(st.sampled_from(NAMES.split("|")), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS.split("|")), min_size=3, max_size=6), max_size=4),
    st.booleans(),
)
def test_any_jumble_of_names_and_labels_gives_rows_or_a_named_error(tmp_path_factory, names, rows, records):
    lines = [["place", "year", *names], *(["FRA", "2020", *row][: len(names) + 2] for row in rows), *rows[3:]]
    read_or_refuse(tmp_path_factory.mktemp("jumble"), "\n".join(map(",".join, lines)), records)
