-- Whose file this is. A change, such as a new name, adds a row.
CREATE TABLE owners (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    latitude_deg REAL NOT NULL,
    longitude_deg REAL NOT NULL,
    simulated INTEGER, -- null while the plant has no devices
    initial_ratios TEXT NOT NULL -- JSON: a digest of each ratio in `initial_calibrations`
);
