-- Where the target lay in both cameras, copied from `raw` for reprocessing in bulk.
ALTER TABLE readings ADD target_places BLOB;

DROP VIEW measurements;

CREATE VIEW measurements AS
SELECT id, time_us, source, simulated, coalesce(corrected_path_m, path_m) AS path_m,
    path_m AS recorded_path_m, band_min_nm, band_max_nm, raw, fault, fault_detail, camera_levels,
    near_serial_number, far_serial_number, set_aside, target_places, results.*
FROM readings JOIN results ON reading_id = id;
