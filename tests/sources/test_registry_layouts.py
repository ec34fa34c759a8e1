"""Invented files, in the layouts that offices and their table builders write."""

from datetime import date

import polars as pl
import pytest

from reading.loading import load, load_paths, refusal, workbook

SPAIN = {"place": "ESP"}
SPAIN_2020 = {"place": "ESP", "year": 2020}


def test_a_table_with_the_field_names_needs_no_option(tmp_path):
    stored = load(tmp_path, "place,period,sex,age,cause,deaths\nFRA,2020-Q2,male,85+,COVID-19,7\n", "mine.csv")
    assert stored.sums("dataset, place, period, sex, age, cause") == {"mine FRA 2020-Q2 male 85- covid-19": 7}
    assert stored.notes == ""


def test_a_data_frame_loads_like_a_file(tmp_path):
    frame = pl.DataFrame({"place": "NA", "date": [date(2020, 3, 4), date(2020, 3, 5)], "deaths": [1.234, 95.0]})
    assert load_paths(tmp_path, frame).sums("place, period") == {"NAM 2020-03-04": 1.234, "NAM 2020-03-05": 95}


def test_a_long_export_with_a_total_column_and_coded_names_is_read(tmp_path):
    text = (
        "Provincias;Sexo;Edad (grupos quinquenales);Periodo;Total\n"
        "Total Nacional;Hombres;Todas las edades;2020SM14;3.300\n"
        "42 Soria;Hombres;Todas las edades;2020SM14;2.100\n"
        "42 Soria;Hombres;De 0 a 4 años;2020SM14;100\n"
        "42 Soria;Hombres;5 y más años;2020SM14;1.990\n"
        "42 Soria;Hombres;No consta;2020SM14;10\n"
        "08 Barcelona;Hombres;Todas las edades;2020SM14;1.200\n"
    )
    stored = load(tmp_path, text.encode("cp1252"), table="deaths", within="ESP")
    assert stored.sums("place, period") == {"ESP 2020-W14": 3300, "ES-SO 2020-W14": 2100, "ES-B 2020-W14": 1200}
    assert stored.sums("age", where="place = 'ES-SO'") == {"0-5": 100, "5-": 1990, "?": 10}


def test_sexes_over_years_in_a_header_of_two_rows_are_spread(tmp_path):
    text = (
        "Defunciones por edad, sexo y año\nUnidades: personas\n\n"
        " ;Ambos sexos;;Hombres;;Mujeres;;\n ;2020;2019;2020;2019;2020;2019;\n"
        "Total;110;66;50;30;60;36;\nMenos de 65 años;30;16;20;10;10;6;\n65 y más;80;50;30;20;50;30;\n\n"
        "Notas:\n1) Datos provisionales, 2020\nFuente: Instituto de Estadística\n"
    )
    stored = load(tmp_path, text, set=SPAIN)
    assert stored.sums("sex, period") == {"male 2020": 50, "male 2019": 30, "female 2020": 60, "female 2019": 36}


def test_rows_with_only_a_label_head_the_rows_below(tmp_path):
    text = "Deaths\n\n,2019,2020\nMales\n  0-64,1,2\n  65+,3,4\nFemales\n  0-64,5,6\n  65+,7,8\n"
    assert load(tmp_path, text, set=SPAIN).sums("sex", where="period = '2020'") == {"male": 6, "female": 14}


def test_sections_can_be_places_and_years(tmp_path):
    text = "age,deaths\nFrance\n2019\n0-64,1\n65+,2\n2020\n0-64,3\n65+,4\nItaly\n2019\n0-64,5\n65+,6\n"
    assert load(tmp_path, text).sums("place, period") == {"FRA 2019": 3, "FRA 2020": 7, "ITA 2019": 11}


def test_tables_stacked_under_the_same_header_are_all_read(tmp_path):
    text = "Hommes\nÂge;Décès\n0-64 ans;1\n65 ans ou plus;2\n\nFemmes\nÂge;Décès\n0-64 ans;3\n65 ans ou plus;4\n"
    assert load(tmp_path, text, set=SPAIN_2020).sums("sex") == {"male": 3, "female": 7}


def test_merged_cells_in_the_first_columns_are_filled_down(tmp_path):
    rows = [
        ["Jahr", "Geschlecht", "Alter", "Gestorbene"],
        [2019, "männlich", "unter 65", 1],
        [None, None, "65 u. mehr", 2],
    ]
    rows += [[None, "weiblich", "unter 65", 3], [None, None, "65 u. mehr", 4], [2020, "männlich", "unter 65", 5]]
    stored = load(tmp_path, workbook({"Tabelle": rows}), "table.xlsx", set=SPAIN)
    assert stored.sums("period, sex") == {"2019 male": 3, "2019 female": 7, "2020 male": 5}


def test_a_header_with_unnamed_columns_and_a_ruled_footer_is_read(tmp_path):
    text = (
        "Tabelle: 12345-0001\nGestorbene: Deutschland, Jahre, Monate, Geschlecht;;;;\n;;Geschlecht;;\n"
        ";;männlich;weiblich;Insgesamt\n2020;Januar;40;45;85\n2020;Februar;38;41;79\n2020;März;...;...;...\n"
        "__________\n© Ein Amt, 2021\nStand: 01.02.2021 / 10:00:00\n"
    )
    stored = load(tmp_path, text, set={"place": "DEU"})
    assert stored.sums("period") == {"2020-01": 85, "2020-02": 79, "2020-03": None}


def test_a_table_wide_by_age_with_a_period_in_its_title_is_read(tmp_path):
    text = (
        " Mortalidade - Brasil\nÓbitos por Unidade da Federação e Faixa Etária\nPeríodo:2020\n"
        '"Unidade da Federação";"Menor 1 ano";"1 a 79 anos";"80 anos e mais";"Idade ignorada";"Total"\n'
        '"11 Rondônia";3;20;10;-;33\n"12 Acre";2;10;5;1;18\n"Total";5;30;15;1;51\n'
        " Fonte: Ministério - Sistema de Informações\n Notas:\n    Dados sujeitos a revisão; ver a página.\n"
    )
    stored = load(tmp_path, text.encode("latin-1"), within="BRA", blank_is_zero=True)
    assert stored.sums("place, period") == {"BR-RO 2020": 33, "BR-AC 2020": 18}
    assert "may be only a part of the country" in stored.notes
    assert stored.sums("age", where="place = 'BR-AC'") == {"0-1": 2, "1-80": 10, "80-": 5, "?": 1}


def test_a_row_of_dates_under_week_numbers_needs_to_say_which_end_it_is(tmp_path):
    rows = [["Weekly deaths"], [], ["Week number", 1, 2, 3]]
    rows += [["Week ended", date(2020, 1, 3), date(2020, 1, 10), date(2020, 1, 17)], ["<65", 1, 2, 3], ["65+", 4, 5, 6]]
    stored = load(tmp_path, workbook({"2020": rows}), "table.xlsx", set=SPAIN)
    assert stored.sums("period_start") == {"2019-12-28": 5, "2020-01-04": 7, "2020-01-11": 9}


def test_sex_and_age_can_share_a_header_cell(tmp_path):
    text = "country,year,deaths_male_0_64,deaths_male_65plus,Females 0-64,Females 65+\nItaly,2020,1,2,3,4\n"
    stored = load(tmp_path, text, table="deaths")
    assert stored.sums("sex, age") == {"male 0-65": 1, "male 65-": 2, "female 0-65": 3, "female 65-": 4}


def test_one_cause_beside_all_deaths_is_read(tmp_path):
    stored = load(tmp_path, "place,year,Total deaths,COVID-19 deaths,Expected deaths\nFRA,2020,10,3,7\n")
    assert stored.sums("cause") == {"all": 10, "covid-19": 3}
    assert stored.ignored == ["Expected deaths"]


def test_a_table_wide_by_place_is_read(tmp_path):
    stored = load(tmp_path, "Month,France,Italy,Spain,Total\n2020-01,1,2,3,6\n2020-02,4,5,6,15\n", table="deaths")
    assert stored.sums("place") == {"FRA": 5, "ITA": 7, "ESP": 9}


def test_across_names_the_field_of_unknown_headers(tmp_path):
    text = "year,Uplands,Lowlands\n2020,1,2\n"
    assert "--across" in refusal(tmp_path, text, table="deaths")
    assert load(tmp_path, text, table="deaths", across="place").sums("place") == {"Uplands": 1, "Lowlands": 2}


def test_counts_beside_their_percentages_are_read(tmp_path):
    text = "Edad;Hombres;;Mujeres;\n;Número;%;Número;%\n0-64;10;25,0;20;40,0\n65+;30;75,0;30;60,0\n"
    assert load(tmp_path, text, table="deaths", set=SPAIN_2020).sums("sex") == {"male": 40, "female": 50}


def test_an_unknown_month_spans_its_year(tmp_path):
    text = "Año,Enero,Febrero,No especificado,Total\n2020,5,6,2,13\n"
    stored = load(tmp_path, text, table="deaths", set=SPAIN)
    assert stored.sums("period") == {"2020-01": 5, "2020-02": 6, "2020": 2}
    assert "printed total" not in stored.notes


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Population au 1er janvier\n\nannée;population\n2020;500\n", {}),
        ("year,Population on 1 January\n2020,500\n", {}),
        ("Población a 1 de enero de 2020\n\nSexo;Total\nAmbos sexos;500\n", {}),
        ("year,population\n2020,500\n", {"population_date": "01-01"}),
    ],
)
def test_a_populations_day_comes_from_its_title_header_or_option(tmp_path, text, options):
    assert load(tmp_path, text, set=SPAIN, **options).sums("date", "population") == {"2020-01-01": 500}


def test_sheets_that_differ_only_in_sex_load_together_behind_a_cover(tmp_path):
    def sheet(first, second):
        return [["Leeftijd", "Overledenen"], ["0 tot 65 jaar", first], ["65 jaar of ouder", second]]

    sheets = {"Voorblad": [["Sterfte"], ["Lees dit eerst"]], "Mannen": sheet(1, 2), "Vrouwen": sheet(3, 4)}
    stored = load(tmp_path, workbook(sheets | {"Totaal": sheet(4, 6)}), "table.xlsx", set=SPAIN_2020)
    assert stored.sums("sex, age") == {"male 0-65": 1, "male 65-": 2, "female 0-65": 3, "female 65-": 4}


def test_of_a_code_and_its_label_the_readable_one_is_used(tmp_path):
    text = (
        "SEXISTAT1,Sesso,Codice regione,Regione,TIME,Value\n1,maschi,03,Lombardia,2020,5\n2,femmine,05,Veneto,2020,6\n"
    )
    stored = load(tmp_path, text, table="deaths", within="ITA")
    assert stored.sums("place, sex") == {"IT-25 male": 5, "IT-34 female": 6}


def test_prefixed_column_names_are_understood(tmp_path):
    text = (
        "CD_PROV|CD_SEX|CD_AGEGROUP|DT_DATE|NR_YEAR|NR_WEEK|MS_NUM_DEATH\n"
        "10000|1|85+|13/4/2020|2020|2020-W16|5\n20000|1|85+|13/4/2020|2020|2020-W16|6\n20000|2|85+|14/4/2020|2020|2020-W16|1\n"
    )
    options = {"set": SPAIN, "sum": "CD_PROV", "recode": "sex:1=male,2=female", "map": {"deaths": "MS_NUM_DEATH"}}
    assert load(tmp_path, text, **options).sums("period, sex, age") == {
        "2020-04-13 male 85-": 11,
        "2020-04-14 female 85-": 1,
    }


@pytest.mark.parametrize("header", ["age,qx,lx,Lx", "AGE,QX,LX,LX", "x,q(x),l(x),L(x)", "Age,Qx,Lx,Lx"])
def test_survivors_are_told_from_person_years_in_any_letter_case(tmp_path, header):
    stored = load(tmp_path, f"{header}\n0,0.1,100000,92000\n1,1,90000,4500000\n", set=SPAIN_2020)
    assert stored.rows("select lx, nLx from life_tables order by age_start") == [(1e5, 92_000), (9e4, 4.5e6)]


def test_the_last_day_of_a_span_is_included(tmp_path):
    stored = load(tmp_path, "place,Start date,End date,deaths\nFRA,2020-04-01,2020-04-30,5\n")
    assert stored.sums("period") == {"2020-04": 5}


def test_aligned_text_is_split_on_its_spaces(tmp_path):
    text = "Year   Age group     Deaths\n2020   0 to 64            5\n2020   65 and over       16\n"
    assert load(tmp_path, text, "table.txt", set=SPAIN).sums("age") == {"0-65": 5, "65-": 16}
    assert "fewer cells" in refusal(tmp_path, text + "2021                     7\n", "table.txt", set=SPAIN)


def test_a_last_row_whose_label_looks_like_a_note_is_data(tmp_path):
    stored = load(tmp_path, "place,year,deaths\nUplands,2020,5\n*Lowlands,2020,6\n* Provisional, 2021\n")
    assert sum(stored.sums("place").values()) == 11


@pytest.mark.parametrize("rows", ["0,17,5\n18,64,6\n65,,7\n", "0,18,5\n18,65,6\n65,NA,7\n"])
def test_an_age_group_can_have_a_column_for_each_end(tmp_path, rows):
    stored = load(tmp_path, "age_from,age_to,deaths\n" + rows, set=SPAIN_2020)
    assert stored.sums("age") == {"0-18": 5, "18-65": 6, "65-": 7}


def test_irregular_bare_ages_need_to_be_explained(tmp_path):
    text = "age,deaths\n0,5\n18,6\n40,2\n65,7\n"
    assert "--ages starts" in refusal(tmp_path, text, set=SPAIN_2020)
    assert load(tmp_path, text, set=SPAIN_2020, ages="starts").sums("age") == {
        "0-18": 5,
        "18-40": 6,
        "40-65": 2,
        "65-": 7,
    }
    assert "18-19" in load(tmp_path, text, "other.csv", set=SPAIN_2020, ages="single").sums("age")


def test_stacked_tables_take_their_years_from_their_titles_but_not_another_measure(tmp_path):
    text = "Deaths 2019\nage,male,female\n0-64,1,2\n65+,3,4\n\n{} 2020\nage,male,female\n0-64,5,6\n65+,7,8\n"
    assert "Population 2020" in refusal(tmp_path, text.format("Population"), set=SPAIN)
    assert load(tmp_path, text.format("Deaths"), set=SPAIN).sums("period") == {"2019": 10, "2020": 26}


def test_a_constant_column_can_say_what_the_numbers_are(tmp_path):
    text = "Month,Age,Information,Value\n2020M01*,Y0T4,Deaths,5\n2020M01*,_T,Deaths,5\n"
    assert load(tmp_path, text, set=SPAIN).sums("period, age", where="deaths > 0") == {"2020-01 0-5": 5}


def test_a_measure_can_end_in_a_letter_for_the_sex_or_a_serial_number(tmp_path):
    stored = load(tmp_path, "year,deaths_m,deaths_f,Population_1\n2020,5,6,100\n", set=SPAIN)
    assert stored.sums("sex") == {"male": 5, "female": 6}
    assert stored.sums("sex", "population") == {"total": 100}


def test_a_rule_under_the_header_and_numbers_respelt_by_a_spreadsheet_are_borne(tmp_path):
    stored = load(tmp_path, "year,age,deaths\n---,---,---\n2.02E+03,6.0E+01,5\n", set=SPAIN)
    assert stored.sums("period, age") == {"2020 60-61": 5}


def test_a_mapped_column_keeps_the_labels_in_its_name_and_its_neighbours_their_measures(tmp_path):
    stored = load(tmp_path, "year,COVID men,Other,population\n2020,1,2,30\n", set=SPAIN, map="deaths=COVID men")
    assert stored.sums("cause, sex") == {"covid-19 male": 1}
    assert stored.sums("sex", "population") == {"total": 30}


def test_a_life_expectancy_beside_counts_with_no_ages_is_ignored(tmp_path):
    assert load(tmp_path, "year,deaths,Life expectancy\n2020,5,80\n", set=SPAIN).ignored == ["Life expectancy"]


def test_titles_over_the_columns_of_numbers_stay_titles(tmp_path):
    text = ";;Sterbefälle\n;;Männlich\n\nJahr;Alter von ... bis;Kalenderwoche;;\n;unter ... Jahren;1;2;3\n"
    assert (
        load(tmp_path, text + "2020;0-65;7;9;8\n2020;65+;70;90;80\n", set=SPAIN).sums("sex, period")["male 2020-W02"]
        == 99
    )


def test_codes_before_every_label_are_dropped(tmp_path):
    text = "REGION,SEX,AGE,deaths\nAUS: Australia,1: Males,A04: 0-4,5\nAUS: Australia,2: Females,A99: 5 and over,7\n"
    assert load(tmp_path, text, set={"year": 2020}).sums("place, sex, age") == {"AUS male 0-5": 5, "AUS female 5-": 7}


def test_a_column_of_codes_whose_name_reads_as_an_age_holds_no_counts(tmp_path):
    stored = load(tmp_path, "AGE1,Age,deaths\nP,0-64,5\nQ,65+,7\n", set=SPAIN_2020)
    assert stored.sums("age") == {"0-65": 5, "65-": 7}


def test_an_empty_label_after_a_total_in_an_unused_column_is_a_total(tmp_path):
    text = "Total Nacional;Provincias;Sexo;deaths\nTotal Nacional;;Mujeres;9\nTotal Nacional;Soria;Mujeres;9\n"
    assert load(tmp_path, text, within="ESP", set={"year": 2020}).sums("place") == {"ESP": 9, "ES-SO": 9}


def test_a_caption_among_the_rows_is_no_label(tmp_path):
    text = "age,2019,2020\nMales,,\nDeaths by age group,,\n0-64,5,8\n65+,20,31\n"
    assert load(tmp_path, text, table="deaths", set=SPAIN).sums("sex") == {"male": 64}


def test_a_count_that_equals_the_number_of_its_week_leaves_the_header_whole(tmp_path):
    rows = ["Year,Age,Week,,,", ",,1,2,3,4", "2020,0-64,9,7,8,", "2020,65+,30,41,35,", "2019,0-64,9,7,8,4"]
    stored = load(tmp_path, "\n".join(rows), table="deaths", set=SPAIN)
    assert stored.sums("period")["2019-W04"] == 4


def test_a_weeks_word_can_stand_before_six_digits(tmp_path):
    assert load(tmp_path, "period,deaths\nweek-202015,4\n", set=SPAIN).sums("period") == {"2020-W15": 4}


def test_remarks_on_a_place_are_dropped_and_unknown_places_are_one(tmp_path):
    text = 'place,deaths\n"Ontario, place of residence",4\nNot stated,2\n'
    assert load(tmp_path, text, within="CAN", set={"year": 2020}).sums("place") == {"CA-ON": 4, "unknown": 2}


def test_a_table_of_numbered_footnotes_is_passed_over(tmp_path):
    text = (
        "Country or Area,Year,Area,Deaths\nChad,2019,Total,5\n\nNumber,Footnote\n1,Only some deaths are registered.\n"
    )
    assert load(tmp_path, text).sums("place") == {"TCD": 5}


@pytest.mark.parametrize("options", [{}, {"map": "deaths=Deaths"}])
@pytest.mark.parametrize("gap", [",", ",,"])
def test_a_table_printed_in_halves_is_read_whole(tmp_path, gap, options):
    text = f"Age,Deaths{gap}Age,Deaths\n0-19,5{gap}60-79,50\n20-39,10{gap}80-89,70\n40-59,20{gap}90+,30\n"
    assert load(tmp_path, text, set=SPAIN_2020, **options).sums("period") == {"2020": 185}


def test_groups_added_up_with_no_total_are_listed(tmp_path):
    text = "year,origin,deaths\n2020,Abroad,5\n2020,Europe,3\n2020,Native,20\n"
    assert "'origin' (Abroad, Europe, Native)" in load(tmp_path, text, set=SPAIN, sum=["origin"]).notes
    assert "overlap" not in load(tmp_path, text + "2020,Total,25\n", set=SPAIN, sum=["origin"]).notes
