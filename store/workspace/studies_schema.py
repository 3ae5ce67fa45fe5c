"""The workspace's tables for studies."""

# A point's policy is a run that is not listed. `results` repeats that run's figures as JSON, so
# that a study of thousands of points is drawn from one query. `state` is solved, invalid (its
# inputs were refused) or failed (something else went wrong; it is tried again on resuming).
STUDY_TABLES = """
CREATE TABLE studies (
    id INTEGER PRIMARY KEY,
    name VARCHAR NOT NULL,
    note VARCHAR NOT NULL DEFAULT '',
    created TIMESTAMP NOT NULL,
    version VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    varies VARCHAR NOT NULL,
    point_count INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    design VARCHAR NOT NULL,
    deleted BOOLEAN NOT NULL DEFAULT false
);
CREATE TABLE study_points (
    study_id INTEGER NOT NULL,
    point INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    reason VARCHAR,
    run_id INTEGER,
    baseline VARCHAR,
    results VARCHAR NOT NULL,
    warnings VARCHAR NOT NULL,
    seconds DOUBLE NOT NULL,
    PRIMARY KEY (study_id, point)
);
"""
