"""What is stored."""

import polars as pl

from mortframe.model.rows import TABLES
from mortframe.warehouse.datasets import uniform
from mortframe.warehouse.store import Store


def dataset_names(store: Store) -> list[str]:
    """The stored datasets."""
    return store.texts("select dataset from datasets order by dataset")


def place_names(store: Store) -> dict[str, str]:
    """The name of each stored place, by its code."""
    return dict(store.frame("select place, name from places").iter_rows())


def contents(store: Store, just_loaded: bool = False) -> pl.DataFrame:
    """One row for each dataset and table, or for what this transaction has put into them."""
    recent = "where file_id in (select file_id from files where loaded_at = $now)" if just_loaded else ""
    parts = [
        store.frame(
            f"""with cells as materialized (
                    select dataset, place, sex, age_start, age_end, cause, period_start, period_end,
                           count(*) as n, count(value) as known, sum(value) as total,
                           grouping(place, sex, period_end) as g
                    from {uniform(table)} {recent}
                    group by dataset,
                             grouping sets ((place), (sex, age_start, age_end, cause), (period_start, period_end))
                ), causes as (
                    select dataset,
                           list({{'cause': cause, 'total': total}} order by cause <> 'all', total desc, cause) as causes
                    from (select dataset, cause, sum(total) as total from cells where g = 5 group by all) group by all
                )
                select dataset, '{table}' as "table",
                       (sum(n) filter (g = 3))::bigint as rows, (sum(n - known) filter (g = 3))::bigint as missing,
                       list(place order by place) filter (g = 3) as places,
                       list_sort(list(distinct sex) filter (g = 5)) as sexes,
                       list_sort(list(distinct {{'start': age_start, 'end': age_end}}) filter (g = 5)) as ages,
                       list({{'start': period_start, 'end': period_end}} order by period_start, period_end)
                           filter (g = 6) as periods,
                       any_value(causes) as causes
                from cells join causes using (dataset) group by dataset""",
            **({"now": store.now} if just_loaded else {}),
        )
        for table in TABLES
    ]
    return pl.concat(parts).sort("dataset", maintain_order=True)
