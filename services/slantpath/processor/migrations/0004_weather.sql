-- Each weather station's records, by day and by night. A quantity that one lacks is null.
CREATE TABLE weather (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    device TEXT NOT NULL,
    time_us INTEGER NOT NULL,
    simulated INTEGER NOT NULL,
    loaded INTEGER NOT NULL, -- it came from a user's files, and not from the station's driver
    sunshine_at_night INTEGER NOT NULL,
    lag_s REAL,
    dni_w_per_m2 REAL,
    humidity_pct REAL,
    temperature_c REAL,
    pressure_hpa REAL,
    wind_m_per_s REAL,
    particles_per_litre REAL,
    dhi_w_per_m2 REAL,
    ghi_w_per_m2 REAL,
    visibility_m REAL,
    precipitable_water_mm REAL,
    UNIQUE (device, time_us)
);

CREATE INDEX weather_from_drivers ON weather (device, time_us) WHERE NOT loaded;
CREATE INDEX weather_of_sunny_nights ON weather (device, time_us) WHERE sunshine_at_night;

ALTER TABLE results ADD aod550 REAL;
-- It was stored long after its time, and so is history and no news.
ALTER TABLE results ADD late INTEGER NOT NULL DEFAULT 0;

-- What each of the station's sensors gave beside the instruments: its gases, and its aerosol.
ALTER TABLE estimate_samples ADD pyrheliometer_gases_per_km REAL;
ALTER TABLE estimate_samples ADD pyrheliometer_aerosol_per_km REAL;
ALTER TABLE estimate_samples ADD visibility_gases_per_km REAL;
ALTER TABLE estimate_samples ADD visibility_aerosol_per_km REAL;
