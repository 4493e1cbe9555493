-- Whose file this is. A change, such as a new name, adds a row.
CREATE TABLE owners (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    latitude_deg REAL NOT NULL,
    longitude_deg REAL NOT NULL,
    simulated INTEGER, -- null while the plant has no devices
    initial_ratios TEXT NOT NULL -- JSON: a digest of each ratio in `initial_calibrations`
);

-- Copies of the serial numbers in `raw`, for reprocessing in bulk.
ALTER TABLE readings ADD near_serial_number TEXT NOT NULL DEFAULT '';
ALTER TABLE readings ADD far_serial_number TEXT NOT NULL DEFAULT '';
-- Its time is from a clock that was ahead. It then has a fault, too.
ALTER TABLE readings ADD set_aside INTEGER NOT NULL DEFAULT 0;

ALTER TABLE results ADD corrected_path_m REAL; -- null if the reading's own path holds
ALTER TABLE results ADD soiling_pct REAL; -- null if no cleanings are on record
ALTER TABLE results ADD doubt BLOB; -- a slantpath.v1.Doubt

DROP VIEW measurements;

CREATE VIEW measurements AS
SELECT id, time_us, source, simulated, coalesce(corrected_path_m, path_m) AS path_m,
    path_m AS recorded_path_m, band_min_nm, band_max_nm, raw, fault, fault_detail, camera_levels,
    near_serial_number, far_serial_number, set_aside, results.*
FROM readings JOIN results ON reading_id = id;

-- An operator's word that an instrument was right as it stood after a reading.
CREATE TABLE confirmations (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    time_us INTEGER NOT NULL,
    author TEXT NOT NULL,
    reading_id INTEGER NOT NULL,
    newest_version INTEGER NOT NULL, -- of all calibrations
    path_m REAL NOT NULL,
    doubt_start_us INTEGER -- null if no result bore the doubt yet
);

CREATE TABLE cleanings (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    source TEXT NOT NULL,
    near INTEGER NOT NULL,
    far INTEGER NOT NULL,
    author TEXT NOT NULL,
    -- The earliest and the latest time that were recorded for this visit.
    first_us INTEGER NOT NULL,
    last_us INTEGER NOT NULL,
    time_us INTEGER NOT NULL, -- that of the step, or else last_us
    examined INTEGER NOT NULL DEFAULT 0, -- whether the step has been looked for
    step_depth REAL, -- how far the optical depth fell
    step_deviation REAL,
    withdrawn INTEGER NOT NULL DEFAULT 0
);

-- The processor's own jobs renew the soiling and the doubts, and change no calibration.
ALTER TABLE reprocessings ADD automatic INTEGER NOT NULL DEFAULT 0;
ALTER TABLE reprocessings ADD notes TEXT NOT NULL DEFAULT '[]'; -- JSON
ALTER TABLE reprocessings ADD last_sequence INTEGER NOT NULL DEFAULT 0; -- of the results by its end

-- How far the new results of old readings have been passed on to what learnt from them. One row.
CREATE TABLE corrections_followed (id INTEGER PRIMARY KEY, sequence INTEGER NOT NULL);

-- The estimates that rest on something that was corrected later.
CREATE TABLE supersessions (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    estimate_sequence INTEGER NOT NULL UNIQUE REFERENCES estimates
);

CREATE VIEW marked_estimates AS
SELECT *, EXISTS (
    SELECT 1 FROM supersessions WHERE estimate_sequence = estimates.sequence
) AS superseded
FROM estimates;

DROP VIEW field_losses;

CREATE VIEW field_losses AS
SELECT sequence, time_us, message, superseded, description, rings
FROM marked_estimates
JOIN fields ON version = (SELECT max(version) FROM fields WHERE after_sequence < sequence);

-- For InfluxDB: each superseded estimate, with the field of its time if there was one.
CREATE VIEW superseded_estimates AS
SELECT supersessions.sequence, time_us, message, TRUE AS superseded, description, rings
FROM supersessions
JOIN estimates ON estimates.sequence = estimate_sequence
LEFT JOIN fields
    ON version = (SELECT max(version) FROM fields WHERE after_sequence < estimate_sequence);

UPDATE outbox SET feed = 'marked_estimates' WHERE feed = 'estimates';

ALTER TABLE pauses ADD start_us INTEGER;

-- Each time that the calibration store was found lost, replaced or set back.
CREATE TABLE calibration_losses (time_us INTEGER NOT NULL, account TEXT NOT NULL);
