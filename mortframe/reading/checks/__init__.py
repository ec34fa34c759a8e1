"""One small function for each way in which a reading can be wrong. `doubts.CHECKS` has their names."""

from collections.abc import Callable, Iterator

from mortframe.reading.checks import (
    age_checks,
    column_checks,
    label_checks,
    period_checks,
    place_checks,
    sum_checks,
    word_checks,
)
from mortframe.reading.doubts import Doubt
from mortframe.reading.layout.apply import Part

_CHECKS: tuple[Callable[[Part], Iterator[Doubt]], ...] = (
    column_checks.unlisted,
    column_checks.dates_beside,
    column_checks.widths_beside,
    column_checks.codes_beside,
    column_checks.series_beside,
    column_checks.unit_of_age,
    word_checks.narrowing,
    place_checks.regions_as_countries,
    place_checks.country_among_districts,
    place_checks.city_apart,
    place_checks.towns_as_regions,
    label_checks.strangers,
    label_checks.sexes_of_other_measure,
    label_checks.numbered_causes,
    period_checks.average_among_years,
    period_checks.mixed_periods,
    period_checks.shared_years,
    period_checks.years_as_months,
    period_checks.years_to_come,
    period_checks.quarters_as_months,
    period_checks.over_new_year,
    age_checks.age_gaps,
    age_checks.numbered_groups,
    age_checks.nested_groups,
    sum_checks.totals,
    sum_checks.summed_series,
    sum_checks.people_in_thousands,
    sum_checks.deaths_of_a_radix,
    sum_checks.running_totals,
)


def check_part(part: Part) -> Iterator[Doubt]:
    """The doubts about what a block made of a sheet."""
    return (doubt for check in _CHECKS for doubt in check(part))
