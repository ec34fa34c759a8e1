-- No table has a key or an index: the loader keeps rows distinct, and indexes would slow every load.

create table migrations (version integer not null, name varchar not null, applied_at timestamp not null);
comment on table migrations is 'The numbered steps that have shaped this file';
comment on column migrations.version is 'The number of the step';
comment on column migrations.name is 'The name of the step';
comment on column migrations.applied_at is 'When it ran, in UTC';

create table places (place varchar not null, name varchar not null, parent varchar, kind varchar not null);
comment on table places is 'Every place that has data or results';
comment on column places.name is 'The name in words';
comment on column places.parent is 'The place that holds this one, if it is known';
comment on column places.kind is 'country, subdivision or other';

create table datasets (dataset varchar not null, loaded_at timestamp not null, fingerprint varchar not null, recipe varchar);
comment on table datasets is 'Named collections of rows. Within one dataset, place and cause no death is stored twice';
comment on column datasets.loaded_at is 'When rows were last loaded into it, in UTC';
comment on column datasets.fingerprint is 'A digest of its rows, which changes when they do';
comment on column datasets.recipe is 'A digest of the files and options from which refresh built it; null after a plain load';

create table files (
    file_id bigint not null, dataset varchar not null, file varchar not null, sha256 varchar not null,
    bytes bigint not null, modified_at timestamp, source varchar not null, source_version varchar not null,
    credit varchar not null, options varchar not null, sparse boolean not null, loaded_at timestamp not null
);
comment on table files is 'The files from which the stored rows came';
comment on column files.bytes is 'Its unpacked size';
comment on column files.source_version is 'The version of the source plugin';
comment on column files.options is 'The options of the load, as JSON';
comment on column files.sparse is 'Whether it held one row per death, so that a cell with no row is zero';
comment on column files.loaded_at is 'When it was last loaded, in UTC';

create table deaths (
    dataset varchar not null, place varchar not null, sex varchar not null, age_start integer, age_end integer,
    period varchar not null, period_start date not null, period_end date not null, cause varchar not null,
    deaths double, unplaced boolean not null, cumulative_deaths double, file_id bigint not null
);
comment on table deaths is 'Counts of deaths. The rows of one dataset, place and cause can be added';
comment on column deaths.deaths is 'Persons; null where missing or suppressed; negative where a running total fell';
comment on column deaths.unplaced is 'True for deaths of unknown week or month, which span their year';
comment on column deaths.cumulative_deaths is 'The running total at the end of the period, where the source gave one';

create table population (
    dataset varchar not null, place varchar not null, sex varchar not null, age_start integer, age_end integer,
    date date not null, population double, file_id bigint not null
);
comment on table population is 'People alive on a day. The rows of one dataset, place and date can be added';
comment on column population.date is 'The day to which the count refers';
comment on column population.population is 'Persons; null where missing';

create table exposures (
    dataset varchar not null, place varchar not null, sex varchar not null, age_start integer, age_end integer,
    period varchar not null, period_start date not null, period_end date not null, exposure double,
    file_id bigint not null
);
comment on table exposures is 'Years lived in a period. The rows of one dataset and place can be added';
comment on column exposures.exposure is 'Person-years; null where missing';

create table life_tables (
    dataset varchar not null, place varchar not null, sex varchar not null, age_start integer not null, age_end integer,
    period varchar not null, period_start date not null, period_end date not null,
    mx double not null, qx double not null, ax double not null, lx double not null, dx double not null,
    nLx double not null, Tx double not null, ex double not null, file_id bigint not null
);
comment on table life_tables is 'Period life tables as published, with their missing columns derived';
comment on column life_tables.mx is 'Deaths per person-year';
comment on column life_tables.qx is 'The probability of dying in the age group';
comment on column life_tables.ax is 'Years lived in the age group by those who die in it';
comment on column life_tables.lx is 'Survivors to age_start, of the published radix or else 100,000';
comment on column life_tables.dx is 'Deaths in the age group, of the same radix';
comment on column life_tables.nLx is 'Years lived in the age group (Lx; SQL cannot tell that name from lx)';
comment on column life_tables.Tx is 'Years lived from age_start on';
comment on column life_tables.ex is 'Life expectancy at age_start, in years';

create table analyses (
    analysis varchar not null, computed_at timestamp not null, indicators varchar[] not null, baseline varchar not null,
    heading varchar not null, options varchar not null, versions varchar not null, recipe varchar
);
comment on table analyses is 'One row for each stored run of compute';
comment on column analyses.computed_at is 'When it ran, in UTC';
comment on column analyses.indicators is 'Its indicators, in the order asked for';
comment on column analyses.baseline is 'The name of its baseline';
comment on column analyses.heading is 'Its data, baseline and conventions, in plain words';
comment on column analyses.options is 'The request, with the defaults of the plugin options filled in, as JSON';
comment on column analyses.versions is 'The versions of mortframe and of the plugins that it used, as JSON';
comment on column analyses.recipe is 'A digest of the request from which refresh made it; null after a plain compute';

create table analysis_inputs (analysis varchar not null, kind varchar not null, name varchar not null, fingerprint varchar not null);
comment on table analysis_inputs is 'What each analysis read. It is stale once one of these has another fingerprint';
comment on column analysis_inputs.kind is 'dataset, analysis or file';
comment on column analysis_inputs.name is 'The name of the dataset or analysis, or the path of the file';
comment on column analysis_inputs.fingerprint is 'A digest of its content when it was read';

create table analysis_files (
    analysis varchar not null, place varchar not null, role varchar not null, dataset varchar not null,
    file varchar not null, sha256 varchar not null, modified_at timestamp, source varchar not null, credit varchar not null
);
comment on table analysis_files is 'The files behind the results of each place, as they were when the analysis ran';
comment on column analysis_files.role is 'What it supplied: deaths, cause deaths, population, life tables or pattern';

create table measures (
    indicator varchar not null, measure varchar not null, unit varchar not null, meaning varchar not null,
    shape varchar not null, position integer not null, view_name varchar, axis varchar
);
comment on table measures is 'What each stored measure means';
comment on column measures.meaning is 'The measure in words';
comment on column measures.shape is 'value (in results), by_age (in results_by_age) or matrix (in a view of its own)';
comment on column measures.position is 'Its rank among the measures of its indicator; 0 is the headline';
comment on column measures.view_name is 'The view of a matrix';
comment on column measures.axis is 'The column of that view that counts the steps';

create table results (
    analysis varchar not null, indicator varchar not null, measure varchar not null, place varchar not null,
    sex varchar not null, cause varchar not null, period varchar not null, period_start date not null,
    period_end date not null, value double not null, lower double, upper double, unit varchar not null
);
comment on table results is 'Every measure of every analysis, over all ages. What could not be computed has no row';

create table result_schedules (
    analysis varchar not null, indicator varchar not null, measure varchar not null, place varchar not null,
    sex varchar not null, cause varchar not null, period varchar not null, period_start date not null,
    period_end date not null, age_starts integer[] not null, value double[] not null, lower double[], upper double[],
    unit varchar not null
);
comment on table result_schedules is 'The storage behind results_by_age: one list over the ages in each row';
comment on column result_schedules.age_starts is 'The first age of each group; the last group is open';

create table result_matrices (
    analysis varchar not null, indicator varchar not null, measure varchar not null, place varchar not null,
    sex varchar not null, cause varchar not null, period varchar not null, period_start date not null,
    period_end date not null, age_start integer not null, age_end integer, value double[] not null, unit varchar not null
);
comment on table result_matrices is 'The storage behind views such as saveable_lives: one list over the steps 0, 1, ... in each row';

create table notes (
    dataset varchar, analysis varchar, message varchar not null, place varchar, detail varchar, noted_at timestamp not null
);
comment on table notes is 'The assumptions, fallbacks and oddities of each load (by dataset) and each analysis';
comment on column notes.message is 'What was assumed or found; the same for all notes of a kind';
comment on column notes.detail is 'The periods, ages, files or values concerned';
comment on column notes.noted_at is 'When the load or the analysis ran, in UTC';
