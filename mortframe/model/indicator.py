"""The contract of an indicator plugin."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from mortframe.model.arrays import Floats, positive, ratio
from mortframe.model.option import Option


@dataclass(frozen=True, eq=False)
class Measure:
    """A named result. Shape (column,) goes to `results`, and (age, column) to `results_by_age`.

    The core adds the numerators and the denominators over sexes, years, subgroups and pooled places before it divides,
    so a total is a ratio of sums. A ratio is absent unless its denominator is positive beyond rounding (1e-7).
    """

    name: str
    unit: str
    numerator: Floats
    denominator: Floats | None = None
    _: KW_ONLY
    meaning: str = ""
    """What the number is, as a phrase. It becomes the SQL comment, and the title of its charts."""
    formula: Callable[[Floats, Floats], Floats] | None = None
    """Takes the place of the division."""
    pooled: bool = False
    """For what cannot be added, such as life expectancy: a total's value comes from its pooled counts."""
    cause: str | None = None
    """Files the rows under this cause and not the analysis's, for a breakdown by cause."""
    axis: str | None = None
    """Makes it a matrix (age, step, column) in a view `<indicator>_<view>`. The steps 0, 1, ... are in this column."""
    view: str | None = None

    def value(self) -> Floats:
        """The numerator, or what the formula or the division makes of the two."""
        if self.denominator is None:
            return self.numerator
        if self.formula:
            return self.formula(self.numerator, self.denominator)
        return ratio(self.numerator, positive(self.denominator))


@dataclass(frozen=True)
class Indicator:
    """A function from a `Comparison`, and its options as keywords, to measures.

    The first measure is the headline: a place, sex and period for which it is not known gets no rows, unless
    that is only because its denominator is zero.
    """

    name: str
    help: str
    compute: Callable[..., Iterable[Measure]]
    options: Sequence[Option] = ()
    _: KW_ONLY
    needs_ages: bool = True
    population: Literal["mean", "january"] = "mean"
    """With `january`, the population on 1 January takes the place of exposure in the baseline's rates."""
    reads: Collection[str] = ("shock", "tables", "causes")
    """What it uses beyond deaths and population. Leaving one out spares work, and without `shock` no baseline runs."""
    matrix_steps: int = 1
    """How many steps its matrices have, if any, so that batches can be made smaller to match."""
    citation: str = ""
    """The reference for its method. Several go on a line each."""
    method: Callable[..., str] | None = None
    """Gives its sentences for a paper's methods section.

    It takes the names of the measures that an analysis has, and then its options as keywords, as they were typed.
    """
    leads: Sequence[str] = ()
    """The measures with which a report answers, of which the first is drawn. Default: the headline."""
    sentences: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """How a report words a leading measure when it is positive, and when it is negative (or "" to show the sign).

    Each holds `{amount}`, which has no sign, and may hold `{where}` (" in 2020"), `{death}` ("excess death"),
    `{deaths}` and `{expected}` (to follow "than"). Write it with no capital and no full stop.
    """
    by_age: bool = False
    """Whether its measures by age are the answer, and so are printed too."""
    lower_is_worse: bool = False
    """Whether a shock lowers them. A report opens on the place and period that fared worst."""
    below_zero: str = ""
    """What a negative value of them is, such as `a loss`. Default: `a gain`, if their meaning speaks of a loss."""
    charts: Callable[[Any], Iterable[Any]] | str | None = None
    """Takes the stored `Result`, and gives `mortframe.report.Figure`s or Altair charts in place of the standard ones.

    Written as `module:function`, it is imported only when charts are wanted, and Altair with it.
    """


def leading(indicator: Indicator | None, names: Sequence[str]) -> list[str]:
    """Of the measures at hand, those with which to answer: the ones that the indicator names, or else the first."""
    return [name for name in (indicator.leads if indicator else ()) if name in names] or list(names[:1])
