"""The files behind each place's results."""

from collections.abc import Iterator

import polars as pl

from mortframe.analysis.plan import Plan
from mortframe.analysis.planning.selection import TABLES_OF
from mortframe.analysis.roles import BREAKDOWN, CAUSE, PEOPLE
from mortframe.model.periods import ALL_TIME
from mortframe.warehouse import inputs
from mortframe.warehouse.store import Store

_FIRST, _LAST = ALL_TIME


def _read(store: Store, plan: Plan) -> Iterator[pl.DataFrame]:
    """The files that hold the rows that were used, by the place that they are about."""
    selection = plan.selection
    for role, tables in TABLES_OF.items():
        spans = [
            (selection.choices[place][role], place, max(start, _FIRST).item(), min(end, _LAST).item())
            for (own, place), (start, end) in plan.log.used.items()
            if own == role and selection.choices.get(place, {}).get(role)
        ]
        used = pl.DataFrame(spans, ["dataset", "place", "start", "end"], orient="row")
        for table in tables if spans else ():
            causes = selection.causes[role].parts if role in selection.causes else None
            files = inputs.files_behind(store, table, used, causes)
            yield files.with_columns(role=pl.lit(CAUSE if role == BREAKDOWN else role))


def _of_patterns(store: Store, plan: Plan) -> Iterator[pl.DataFrame]:
    """The files of the place from which each place's age distribution was imputed."""
    if reader := plan.pattern:
        patterns = plan.batcher.patterns
        pairs = pl.DataFrame({"recipient": list(patterns), "place": [each.place for each in patterns.values()]})
        ever = pairs.select("place", start=pl.lit(_FIRST.item()), end=pl.lit(_LAST.item())).unique()
        people = ever.with_columns(dataset=pl.col("place").replace_strict(reader.used))
        deaths = ever.with_columns(dataset=pl.lit(reader.dataset))
        causes = [reader.causes.parts, None] if reader.reads_all_causes else [reader.causes.parts]
        for role, files in (
            *(("pattern", inputs.files_behind(store, "deaths", deaths, each)) for each in causes),
            *((PEOPLE, inputs.files_behind(store, t, people)) for t in TABLES_OF[PEOPLE]),
        ):
            yield files.join(pairs, on="place").with_columns(place="recipient", role=pl.lit(role)).drop("recipient")


def files_behind(store: Store, plan: Plan) -> pl.DataFrame:
    """Rows of `analysis_files`, with the place that each file is `about`: a pool's member, or the benchmark."""
    selection, against = plan.selection, plan.selection.against
    members = {place: [place] for place in selection.places} | {
        pool.name: list(pool.members) for pool in selection.pools
    }
    links = [(place, each) for place, own in members.items() for each in (*own, *(against.places if against else ()))]
    files = pl.concat([*_read(store, plan), *_of_patterns(store, plan)]).rename({"place": "about"})
    return files.join(pl.DataFrame(links, ["place", "about"], orient="row"), on="about", maintain_order="left")
