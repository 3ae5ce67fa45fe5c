"""The workspace's tables for plants."""

# `plants.units` gives each tag a number that stays when tags are renamed or reordered; entries
# name their unit by it. An entry is never overwritten: it has the change that `added` it and the
# one that `removed` it, so that the last change can be undone and a log that is read again does
# not bring back what was corrected. `plant_changes.settings` is the plant's row before, as JSON.
PLANT_TABLES = """
CREATE TABLE plants (
    id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    run BIGINT NOT NULL,
    strategy VARCHAR NOT NULL,
    time_unit VARCHAR NOT NULL,
    tags VARCHAR[] NOT NULL,
    units INTEGER[] NOT NULL,
    created TIMESTAMP NOT NULL,
    deleted BOOLEAN NOT NULL
);
CREATE TABLE plant_entries (
    plant INTEGER NOT NULL,
    entry BIGINT NOT NULL,
    kind VARCHAR NOT NULL,
    unit INTEGER,
    dated TIMESTAMP NOT NULL,
    reading DOUBLE,
    load DOUBLE,
    due DATE,
    added BIGINT NOT NULL,
    removed BIGINT
);
CREATE TABLE plant_changes (
    plant INTEGER NOT NULL,
    change BIGINT NOT NULL,
    made TIMESTAMP NOT NULL,
    text VARCHAR NOT NULL,
    settings VARCHAR
);
"""
