import pytest
from mortframe_working_years import register_indicators, working_years

from mortframe import testing


def test_it_keeps_the_contract():
    testing.check(*register_indicators())


def test_a_death_takes_the_years_left_between_20_and_65():
    c = testing.comparison()
    years_each = working_years(c)[-1].value() / c.shock_deaths
    assert years_each[[5, 40, 70], 0] == pytest.approx([45, 24.5, 0], abs=0.01)
