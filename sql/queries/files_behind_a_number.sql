-- Which files gave the numbers of each analysis and place, and with which options?
select analysis, place, role, file, sha256, modified_at, credit, computed_at, options, versions
from analysis_files join analyses using (analysis)
order by analysis, place, role, file;
