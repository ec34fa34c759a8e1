"""Places that are unlike their neighbours."""

from collections.abc import Iterator

import polars as pl

from mortframe.model.places import absent_subdivisions, describe_place, find_country, is_territory
from mortframe.reading.checks.label_checks import ODD, about
from mortframe.reading.doubts import Advice, Doubt
from mortframe.reading.layout.apply import Part


def _countries(part: Part) -> tuple[list[str], list[str]]:
    """The places that are countries, and the others, if a column gives them."""
    if part.typed is None or "place" not in part.pages[0].keys:
        return [], []
    kinds = {place: describe_place(place).kind for place in part.typed["place"].drop_nulls().unique().sort()}
    return [p for p in kinds if kinds[p] == "country"], [p for p in kinds if kinds[p] != "country"]


def regions_as_countries(part: Part) -> Iterator[Doubt]:
    """Under "State", `AM` is more likely Amazonas than Armenia."""
    if part.cells is None or part.typed is None or part.block.options.within or not (countries := _countries(part)[0]):
        return
    if set(part.cells.vocabulary.words("headers", part.cells.names["place"])) & {"region", "place"} == {"region"}:
        short = part.cells.text("place").str.contains(r"^(..?|\d+)$") & part.typed["place"].is_in(countries)
        for label, place in (
            pl.DataFrame([part.cells.text("place").alias("label"), part.typed["place"]]).filter(short).head(1).rows()
        ):
            problem = (
                f"can be a region or the country {place}. Add --within COUNTRY, or --recode 'place:{label}={place}'"
            )
            yield about(part, "place", short, problem, key="within", check=ODD)


def country_among_districts(part: Part) -> Iterator[Doubt]:
    """Among districts or towns, a name that is also a country's is that country only if it is the largest."""
    countries, others = _countries(part)
    if part.typed is None or part.cells is None or not (countries and len(others) >= 4 * len(countries)):
        return
    measure = next(iter(part.counts), "deaths")
    if measure in part.typed.columns:
        sizes = dict(part.typed.group_by("place").agg(pl.col(measure).sum()).rows())
        parents = {describe_place(place).parent for place in others}
        territories = {each for each in countries if is_territory(each)} if parents & set(countries) else set()
        largest = max(sizes[place] for place in others)
        for country in (each for each in countries if sizes[each] < largest and each not in parents | territories):
            rows = (part.typed["place"] == country) & (part.cells.text("place") != country)
            if rows.any() and not any(
                describe_place(each).kind == "subdivision" for each in others if part.block.options.within
            ):
                problem = f"was read as the country {country}, though few others are countries. Add --within COUNTRY"
                yield about(part, "place", rows, problem, key="within", check=ODD)
                return


def city_apart(part: Part) -> Iterator[Doubt]:
    """New York beside New York City is not the whole state."""
    if part.typed is None or part.cells is None or "place" not in part.pages[0].keys:
        return
    places = set(part.typed["place"].drop_nulls().unique())
    for city in sorted(each for each in places if each.lower().endswith(" city")):
        for whole in (
            each for each in places if "-" in each and f"{describe_place(each).name} city".lower() == city.lower()
        ):
            advice = [
                Advice(
                    f"--recode 'place:{city}={whole}' with --sum place",
                    {"recode": {"place": {city: whole}}, "sum": ("place",)},
                )
            ]
            problem = f"is listed apart from {whole}, which therefore leaves it out"
            yield about(part, "place", part.typed["place"] == city, problem, key="recode", check=ODD, advice=advice)


def towns_as_regions(part: Part) -> Iterator[Doubt]:
    """Under "Municipality", São Paulo among towns is the town, unless the country's other states stand there too."""
    if part.typed is None or part.cells is None or "place" not in part.pages[0].keys:
        return
    if "town" not in part.cells.vocabulary.words("titles", part.cells.names["place"]):
        return
    places = part.typed["place"].drop_nulls().unique().sort().to_list()
    regions = [place for place in places if describe_place(place).kind == "subdivision"]
    if (
        not 0 < 2 * len(regions) < len(places)
        or absent_subdivisions(regions, find_country(regions[0][:2]) or "") is not None
    ):
        return
    labels = part.cells.text("place")
    rows = part.typed["place"].is_in(regions) & (labels != part.typed["place"])
    if names := labels.filter(rows).unique(maintain_order=True).to_list():
        recoded = {name: f"{name} {part.cells.names['place']}" for name in names}
        pairs = ",".join(f"{name}={own}" for name, own in recoded.items())
        advice = [Advice(f"--recode 'place:{pairs}'", {"recode": {"place": recoded}})]
        problem = (
            f"was read as the region {part.typed['place'].filter(rows)[0]}, but may be a town or county of that name"
        )
        yield about(part, "place", rows, problem, key="recode", check=ODD, advice=advice)
