import pytest

from reading.loading import load, refusal, workbook

BULK = "freq,sex,unit,geo\\TIME_PERIOD\t2020-W01 \t2020-W02 \t2020-W99 \n"
BULK += "W,T,NR,EL\t10 p\t: c\t2 \nW,T,NR,UK\t20 \t21 \t: \nW,T,NR,BE1\t3 \t4 \t: \n"
SDMX = "DATAFLOW,LAST UPDATE,freq,unit,{},geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"


def sdmx(table, dimensions, rows, unit="NR"):
    return SDMX.format(dimensions) + "".join(f"ESTAT:{table}(1.0),01/02/24 23:00:00,A,{unit},{row},\n" for row in rows)


@pytest.mark.parametrize(
    "content",
    [BULK, BULK.upper(), BULK.replace("\t", ","), workbook({"A": [line.split("\t") for line in BULK.splitlines()]})],
    ids=["published", "capitals", "commas", "workbook"],
)
def test_a_bulk_file_is_unpacked_however_it_was_saved(tmp_path, content):
    stored = load(tmp_path, content)
    assert stored.sums("dataset, place") == {"eurostat GRC": 12, "eurostat GBR": 41, "eurostat BE1": 7}
    assert stored.sums("period", where="place = 'GRC'") == {"2020-W01": 10, "2020": 2}


def test_the_older_export_has_labels_and_spaces_between_thousands(tmp_path):
    text = '"TIME","GEO","SEX","AGE","UNIT","Value","Flag and Footnotes"\n'
    text += (
        '"2020W15","Germany (until 1990 former territory of the FRG)","Males","90 years or over","Number","1 200","p"\n'
    )
    assert load(tmp_path, text).sums("place, period, sex, age") == {"DEU 2020-W15 male 90-": 1200}


def test_population_is_at_new_year_and_its_open_age_follows_the_single_ages(tmp_path):
    rows = ["T,Y_LT1,MT,2020,5", "T,Y1,MT,2020,6", "T,Y2,MT,2020,", "T,Y_OPEN,MT,2020,70", "T,TOTAL,MT,2020,81"]
    stored = load(tmp_path, sdmx("DEMO_PJAN", "sex,age", rows))
    assert stored.sums("date, age", "population") == {"2020-01-01 0-1": 5, "2020-01-01 1-2": 6, "2020-01-01 2-": 70}


def test_labels_beside_their_codes_are_passed_over(tmp_path):
    text = "STRUCTURE_ID,sex,Sex,geo,Geopolitical entity,TIME_PERIOD,Time,OBS_VALUE,Observation value\n"
    assert load(tmp_path, text + "ESTAT:DEMO_MAGEC(1.0),F,Females,MT,Malta,2020,,7,\n").sums("sex") == {"female": 7}


def test_residents_are_kept_of_a_dimension_that_would_double_the_counts(tmp_path):
    rows = ["TOT_IN,A-R_V-Y,MT,2020,11", "TOT_RESID,A-R_V-Y,MT,2020,10", "TOT_RESID,I21_I22,MT,2020,2"]
    text = sdmx("HLTH_CD_ARO", "resid,icd10", rows)
    assert load(tmp_path, text).sums("cause") == {"all": 10, "I21-I22": 2}
    assert load(tmp_path, text, where="resid=TOT_IN", name="b").sums("cause", where="dataset = 'b'") == {"all": 11}


def test_an_unknown_dimension_is_refused_with_its_values(tmp_path):
    text = sdmx("DEMO_MAGEC", "marsta", ["MAR,MT,2020,1", "SIN,MT,2020,2"])
    assert "--where 'marsta=MAR'" in refusal(tmp_path, text)


def test_a_life_table_takes_the_oldest_open_group_of_its_year(tmp_path):
    rates = {"Y_LT1": 0.01, "Y1": 0.02, "Y_GE1": 0.04, "Y_GE2": 0.05}
    text = sdmx("DEMO_MLIFETABLE", "indic_de,age", [f"DEATHRATE,{age},MT,2020,{mx}" for age, mx in rates.items()])
    stored = load(tmp_path, text)
    assert stored.rows("select age_end, mx from life_tables order by age_start") == [(1, 0.01), (2, 0.02), (None, 0.05)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (sdmx("DEMO_FASEC", "sex", ["T,MT,2020,1"]), "demo_fasec"),
        (sdmx("HLTH_CD_ARO", "sex", ["T,MT,2020,1"], unit="RT"), "'RT'"),
        ("unit,geo\\time\t2020\nNR,MT\t5\n", "--table"),
        (BULK.replace("20 \t", "many\t"), "line 3: 'many' in the column '2020-W01'"),
    ],
)
def test_numbers_of_unknown_meaning_are_refused(tmp_path, text, named):
    assert named in refusal(tmp_path, text)
