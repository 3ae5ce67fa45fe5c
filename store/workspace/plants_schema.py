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

# `plant_details` says what an event cost and why. `plant_values` holds named texts, such as the
# mapping that logs are read with; plant 0 is the site. Both are undone as entries are, except for
# rows that change 0 added. `plant_batches` ties together the changes that were made as one.
PLANT_EXTRAS = """
CREATE TABLE plant_details (
    plant INTEGER NOT NULL,
    entry BIGINT NOT NULL,
    cost DOUBLE,
    cause VARCHAR NOT NULL,
    work_order VARCHAR NOT NULL,
    added BIGINT NOT NULL,
    removed BIGINT
);
CREATE TABLE plant_values (
    plant INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    value VARCHAR NOT NULL,
    added BIGINT NOT NULL,
    removed BIGINT
);
CREATE TABLE plant_batches (
    plant INTEGER NOT NULL,
    change BIGINT NOT NULL,
    batch BIGINT NOT NULL
);
"""

# The tables whose rows name the changes that added and removed them.
VERSIONED_TABLES = ("plant_entries", "plant_details", "plant_values")
