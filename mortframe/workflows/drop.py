"""Removing datasets and analyses."""

from collections.abc import Sequence

from mortframe.model.errors import MortframeError, UsageError, suggestion
from mortframe.warehouse import analyses, catalogue, datasets
from mortframe.warehouse.store import Store


def drop(store: Store, names: Sequence[str], kind: str | None) -> list[tuple[str, str]]:
    """Remove all of them or none, within the caller's transaction."""
    stored = {"dataset": catalogue.dataset_names(store), "analysis": analyses.analysis_names(store)}
    if kind not in (None, *stored):
        raise UsageError(f"The kind must be dataset or analysis, not '{kind}'.")
    stored = {each: there for each, there in stored.items() if kind in (None, each)}
    dropped = []
    for name in dict.fromkeys(names):
        kinds = [each for each, there in stored.items() if name in there]
        if not kinds:
            known = {each for there in stored.values() for each in there}
            raise MortframeError(f"There is no {' or '.join(stored)} '{name}'. {suggestion(name, known)}")
        if len(kinds) > 1:
            raise UsageError(f"'{name}' names a dataset and an analysis. Add --kind dataset or --kind analysis.")
        (datasets.drop_dataset if kinds == ["dataset"] else analyses.drop_analysis)(store, name)
        dropped.append((kinds[0], name))
    datasets.prune_places(store)
    return dropped
