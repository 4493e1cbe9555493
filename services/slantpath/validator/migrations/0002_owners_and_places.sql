-- Whose file this is. A change, such as a new name, adds a row.
CREATE TABLE owners (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    latitude_deg REAL NOT NULL,
    longitude_deg REAL NOT NULL,
    simulated INTEGER, -- null while the plant has no devices
    initial_ratios TEXT NOT NULL -- JSON: a digest of each ratio in `initial_calibrations`
);

-- Where a series is of, if its files say and its site's name does not.
CREATE TABLE aod_places (
    source TEXT NOT NULL,
    site TEXT NOT NULL,
    latitude_deg REAL NOT NULL,
    longitude_deg REAL NOT NULL,
    PRIMARY KEY (source, site)
);

-- A removed value keeps its row, so that InfluxDB is told.
ALTER TABLE aod ADD valid INTEGER NOT NULL DEFAULT 1;

CREATE VIEW valid_aod AS SELECT * FROM aod WHERE valid;

-- The points that InfluxDB has lack the field `valid`, so it gets them again.
DELETE FROM outbox WHERE feed = 'aod';
