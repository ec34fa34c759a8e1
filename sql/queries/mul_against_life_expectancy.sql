-- How does the MUL compare with the fall in life expectancy? Needs `compute mul life-expectancy`.
select analysis, place, cause, period, mul, -e0_change as fall_in_e0, mul + e0_change as difference
from mul join life_expectancy using (analysis, place, sex, cause, period)
where sex = 'total'
order by all;
