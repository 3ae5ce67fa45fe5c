"""The workspace's tables, and the steps from each older format to the next.

A released format never changes: add a step to `MIGRATIONS`, raise `SCHEMA_VERSION`, and bring
docs/workspace.md up to date. A new workspace takes the same steps as an old one. An old file
that is read-only is read as it is, with empty tables for those that it lacks, so a query must not
name a column that a later format added.
"""

import re

from store.workspace.plants_schema import PLANT_EXTRAS, PLANT_TABLES
from store.workspace.studies_schema import STUDY_TABLES

SCHEMA_VERSION = 3

# The runs of a study's points are numbered from here on, and leave the low numbers to the list.
POINTS_FROM = 1_000_000_000

# The SQL that takes a workspace from the format in the key to the next one.
MIGRATIONS = {
    1: f"""
ALTER TABLE wearwise ADD COLUMN last_point BIGINT DEFAULT {POINTS_FROM};
ALTER TABLE wearwise ADD COLUMN last_plant INTEGER DEFAULT 0;
{PLANT_TABLES}""",
    2: f"""
ALTER TABLE runs ADD COLUMN notices VARCHAR;
ALTER TABLE runs ADD COLUMN business_case VARCHAR;
ALTER TABLE results ADD COLUMN notices VARCHAR;
{PLANT_EXTRAS}""",
}

_RUN_TABLES = """
CREATE TABLE wearwise (
    schema_version INTEGER NOT NULL,
    last_run BIGINT NOT NULL
);
CREATE TABLE runs (
    id BIGINT NOT NULL,
    name VARCHAR NOT NULL,
    note VARCHAR NOT NULL,
    created TIMESTAMP NOT NULL,
    version VARCHAR NOT NULL,
    listed BOOLEAN NOT NULL,
    deleted BOOLEAN NOT NULL,
    kind VARCHAR NOT NULL,
    units INTEGER NOT NULL,
    currency VARCHAR NOT NULL,
    time_unit VARCHAR NOT NULL,
    baseline VARCHAR,
    best_strategy VARCHAR,
    best_cost DOUBLE,
    saving_percent DOUBLE,
    converged BOOLEAN NOT NULL,
    levels INTEGER,
    load_steps INTEGER,
    period DOUBLE,
    rounding VARCHAR,
    warnings VARCHAR[] NOT NULL,
    scenario VARCHAR NOT NULL
);
CREATE TABLE inputs (
    run BIGINT NOT NULL,
    path VARCHAR NOT NULL,
    number DOUBLE,
    text VARCHAR
);
CREATE TABLE results (
    run BIGINT NOT NULL,
    ordinal INTEGER NOT NULL,
    strategy VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    cost_rate DOUBLE,
    cost_lower DOUBLE,
    cost_upper DOUBLE,
    standard_error DOUBLE,
    converged BOOLEAN NOT NULL,
    grid_error DOUBLE,
    solve_seconds DOUBLE NOT NULL,
    infeasible VARCHAR,
    saving_percent DOUBLE,
    parameters VARCHAR NOT NULL,
    warnings VARCHAR[] NOT NULL,
    batch_costs DOUBLE[] NOT NULL
);
CREATE TABLE statistics (
    run BIGINT NOT NULL,
    strategy VARCHAR NOT NULL,
    ordinal INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    value DOUBLE
);
CREATE TABLE cost_split (
    run BIGINT NOT NULL,
    strategy VARCHAR NOT NULL,
    ordinal INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    value DOUBLE
);
CREATE TABLE arrays (
    run BIGINT NOT NULL,
    strategy VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    dtype VARCHAR NOT NULL,
    shape BIGINT[] NOT NULL,
    tile_shape BIGINT[] NOT NULL,
    volume INTEGER NOT NULL,
    first_tile BIGINT NOT NULL,
    stored_bytes BIGINT NOT NULL
);
CREATE SCHEMA tiles;
"""

_FORMAT_1 = f"{_RUN_TABLES} INSERT INTO wearwise VALUES (1, 0); {STUDY_TABLES}"


def upgrade(found: int) -> str:
    """The SQL that takes a workspace of format `found` to the newest."""
    steps = "".join(f"{MIGRATIONS[version]};" for version in range(found, SCHEMA_VERSION))
    return f"{steps} UPDATE wearwise SET schema_version = {SCHEMA_VERSION}"


def new_workspace() -> str:
    """The SQL that makes an empty workspace."""
    return _FORMAT_1 + upgrade(1)


def table_names(version: int) -> set[str]:
    """The tables that a workspace of this format has, apart from those of its tiles."""
    made = _FORMAT_1 + "".join(MIGRATIONS[earlier] for earlier in range(1, version))
    return set(re.findall(r"CREATE TABLE (\w+)", made))
