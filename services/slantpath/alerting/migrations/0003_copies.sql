-- What is known of each InfluxDB's copy, and how far it has been filled again.
CREATE TABLE copies (
    destination TEXT PRIMARY KEY,
    -- The newest receipt that was read back.
    receipt_us INTEGER,
    receipt_writer TEXT,
    refill_began_us INTEGER NOT NULL DEFAULT 0,
    refill_before_us INTEGER, -- a refill goes back in time; null while none runs
    refill_owed INTEGER NOT NULL DEFAULT 0
);
