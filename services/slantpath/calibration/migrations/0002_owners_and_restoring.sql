-- Whose file this is. A change, such as a new name, adds a row.
CREATE TABLE owners (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    latitude_deg REAL NOT NULL,
    longitude_deg REAL NOT NULL,
    simulated INTEGER, -- null while the plant has no devices
    initial_ratios TEXT NOT NULL -- JSON: a digest of each ratio in `initial_calibrations`
);

-- What the store held under versions that the processor knows as others.
CREATE TABLE displaced_calibrations (
    id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL,
    message BLOB NOT NULL,
    picture_values BLOB NOT NULL
);

-- A calibration can leave only for that table.
DROP TRIGGER calibrations_never_go;

CREATE TRIGGER calibrations_never_go BEFORE DELETE ON calibrations
WHEN NOT EXISTS (
    SELECT 1 FROM displaced_calibrations WHERE version = OLD.sequence AND message = OLD.message
)
BEGIN SELECT RAISE(ABORT, 'calibrations are append-only'); END;
