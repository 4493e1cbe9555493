# Every series, tag and field that the services write. A test holds this against their points.
# A field with no meaning here has that of its namesake in `message`.
about: |
  Every point also has the tag `plant`. Corrections overwrite points in place. One that is void
  stays, with `valid` false, `superseded` true, an alert's `active` false or a rejection's `count` 0,
  so query `WHERE valid = true` and `sum(count)`.

writers:
  The processor:
    extinction:
      about: Each accepted measurement.
      message: Measurement
      tags: &of_a_reading
        source: The instrument.
        simulated: &simulated "`true` or `false`."
      fields:
        extinction_pct: &loss The share of the light that is lost.
        uncertainty_pct: &uncertainty One standard deviation of that, in points.
        coefficient_per_km: &coefficient β in T = exp(−β·S).
        coefficient_uncertainty_per_km: &of_coefficient One standard deviation of β.
        path_m:
        band_min_nm: The shortest wavelength that the instrument sees.
        band_max_nm: The longest.
        calibration_version:
        flags: The measurement's flags.
        doubtful: Whether it is in doubt.
        soiling_pct: By how much it is corrected for the windows' dirt.
        aod550:
        valid: &valid False once it is void.
    rejection:
      about: Each reading that gave no value.
      tags:
        <<: *of_a_reading
        reason: Why it gave none.
      fields:
        count: 1, or 0 once it is void.
        detail: For people.
    camera:
      about: What each camera saw of the target.
      message: TargetLevels
      tags:
        <<: *of_a_reading
        camera: &side "`near` or `far`."
      fields:
        white_level:
        white_deviation:
        black_level:
        black_deviation:
        exposure_ms:
        saturated_pixel_count:
        delay_s:
        dark_frame_version:
        flat_field_version:
        centre_x_px:
        centre_y_px:
    telescope:
      about: Each telescope's state in a cycle.
      message: UnitReading
      tags:
        <<: *of_a_reading
        unit: *side
      fields:
        temperature_c:
        offset_mrad:
        azimuth_correction_deg:
        altitude_correction_deg:
        white_azimuth_deg:
        white_altitude_deg:
        black_offset_mrad:
        vis_detector_temperature_c:
        nir_detector_temperature_c:
        vis_integration_ms: The visible spectrometer's first exposure.
        nir_integration_ms: The near-infrared one's.
    reading:
      about: The raw reading of an instrument from another package. Its named values are the fields.
      tags: *of_a_reading
    spectrum:
      about: One point for each bin of a spectrum. The query below gives an XY chart its rows.
      tags:
        <<: *of_a_reading
        bin: The wavelength as text, such as `0550.0`, which keeps the bins in order.
      fields:
        wavelength_nm: The bin's wavelength.
        transmittance: Over the instrument's path, from 0 to 1.
        uncertainty: One standard deviation of that, random and systematic together.
        masked: Whether the bin could not be measured.
        valid: *valid
      query: |
        SELECT last(wavelength_nm) AS wavelength_nm, last(transmittance) AS transmittance
        FROM spectrum WHERE plant = 'demo' AND valid = true AND time > now() - 10m GROUP BY bin
    spectral_causes:
      about: What took the light of each spectrum.
      message: Causes
      tags: *of_a_reading
      fields:
        rayleigh_pct:
        aerosol_pct:
        water_vapour_pct:
        aerosol_550_per_km:
        angstrom_alpha:
        random_uncertainty_pct: The part of the extinction's uncertainty that a mean reduces.
        systematic_uncertainty_pct: The part that it does not.
        valid: *valid
    weather:
      about: The station's records, day and night, with the quantities that it has.
      message: Weather
      tags: {simulated: *simulated}
      fields:
        dni_w_per_m2:
        dhi_w_per_m2:
        ghi_w_per_m2:
        humidity_pct:
        temperature_c:
        pressure_hpa:
        wind_m_per_s:
        particles_per_litre:
        visibility_m:
        precipitable_water_mm: As measured, or else estimated from humidity and temperature.
    estimate:
      about: Each best estimate.
      message: Estimate
      tags: {simulated: *simulated}
      fields:
        extinction_pct: *loss
        uncertainty_pct: *uncertainty
        coefficient_per_km: *coefficient
        coefficient_uncertainty_per_km: *of_coefficient
        path_m: Its slant range.
        level: &level What the estimate rests on.
        fallback: >-
          The level's number, which is no rank: `instruments` 0, `weather` 1, `aod` 2,
          `typical_year` 3, `pyrheliometer` 4, `visibility` 5. Modbus counts differently.
        sources: Its sources' names, with spaces between them.
        site: The sites that they name.
        age_s:
        flags: Its flags, with spaces between them.
        instruments_disagree: &flag Whether the estimate has this flag.
        doubtful: *flag
        aerosol_height_m:
        superseded: &superseded >-
          True once something that it rests on has been corrected or removed. Points of release 0.1.0
          lack this field until then.
    estimate_source:
      about: Each source's own view, in each estimate.
      message: EstimateSource
      tags:
        source: The source's name.
        simulated: *simulated
      fields:
        extinction_pct:
        uncertainty_pct:
        weight:
        superseded: *superseded
    estimate_range:
      about: Each estimate at eight slant ranges.
      tags:
        range: The range as text, such as `01000`, which keeps them in order.
        simulated: *simulated
      fields:
        range_m: From 100 to 3000.
        extinction_pct: *loss
        uncertainty_pct: *uncertainty
        measured: "At 1000 m only: whether it is from instruments, and not in doubt."
        superseded: *superseded
    field_loss:
      about: |
        The field's mean loss under each estimate, for the field of its time. The first field also
        applies to the estimates before it. The powers are there where they are known.
      message: FieldPower
      tags: {simulated: *simulated}
      fields:
        extinction_pct: *loss
        uncertainty_pct: *uncertainty
        heliostats: How many the field has.
        field_version: &field_version Rises when another field is loaded.
        level: *level
        doubtful: *flag
        reflected_mw:
        lost_mw:
        received_mw:
        uncertainty_mw:
        superseded: *superseded

  The calibration store:
    calibration:
      about: Each stored version, with the numbers of its kind.
      tags: &of_a_calibration
        kind: Such as `gain_ratio`.
        device: The device that it is for, if it is for one.
      fields:
        version: &version Its version in the store.
        author: Who stored it.
        reason: Why.
        ratio: &gain_ratio Of a `gain_ratio`.
        ratio_uncertainty: *gain_ratio
        near_exposure_ms: *gain_ratio
        far_exposure_ms: *gain_ratio
        near_flat_field_version: *gain_ratio
        far_flat_field_version: *gain_ratio
        exposure_ms: Of a `dark_check` or a `dark_frame`.
        mean_level: Of a `dark_check` or a `flat_field`.
        burst_count: &dark_check Of a `dark_check`.
        pixel_deviation_levels: *dark_check
        drift_levels: *dark_check
        expected_level: *dark_check
        tolerance_levels: *dark_check
        spread_pct: Of a `flat_field`.
        white_spread_pct: &homogeneity_check Of a `homogeneity_check`.
        black_spread_pct: *homogeneity_check
        checked_version: &ratio_check Of a `spectral_ratio_check`.
        change_pct: *ratio_check
        worst_change_pct: *ratio_check
        limit_pct: Of a `homogeneity_check` or a `spectral_ratio_check`.
        passed: Of any check.
        path_m: &distance Of a `distance`.
        recorded_path_m: *distance

  The validator:
    aod:
      about: Each value of aerosol optical depth (AOD) that was imported or downloaded.
      tags: &of_aod
        source: &aod_source Such as `aeronet`.
        site: &aod_site The site that the series names.
        period: "What each value is the mean of: a UTC `day` or `month`."
        simulated: *simulated
      fields:
        aod550: At 550 nm.
        angstrom_alpha: The Ångström exponent, where it is known.
        level: AERONET's level.
        valid: *valid
    modelled_extinction:
      about: The model's loss for each AOD.
      tags:
        <<: *of_aod
        model: &model The validator's model.
      fields:
        extinction_pct: *loss
        range_m: &range The slant range.
        extrapolated: Whether the model is used beyond what it was made for.
        valid: *valid
    model_residual:
      about: For each UTC day that has ended, the model against an instrument.
      tags:
        source: *aod_source
        site: *aod_site
        instrument: &instrument The instrument.
        model: *model
        simulated: *simulated
      fields:
        modelled_pct: The model's loss.
        measured_pct: The instrument's daily mean.
        residual_pct: Model minus measured.
        range_m: *range
        valid: *valid
    daily_extinction:
      about: For each UTC day that has ended, an instrument's mean.
      tags:
        instrument: *instrument
        simulated: *simulated
      fields:
        extinction_pct: *loss
        range_m: *range
        valid: *valid
    typical_year:
      about: Each month of each typical year, at the start of the month that was chosen.
      tags:
        origin: An instrument, or an AOD source and its site.
        month: "`01` to `12`."
        simulated: *simulated
      fields:
        mean_pct: The mean of the month's days.
        min_pct: The least of them.
        max_pct: The greatest.
        days: How many days the chosen month has a value for.
        candidates: How many years have at least five days of this month.
        range_m: *range
        valid: *valid

  Alerting:
    alert:
      about: |
        One point for each alert, at its start, which each change overwrites. The query below lists
        the active ones. It has no time filter, since an alert can be older than the view.
      message: Alert
      tags: &of_an_alert
        rule: The rule's name.
        subject: What it is about, or `plant`.
        simulated: *simulated
      fields: &alert
        id:
        state: "`pending`, `firing`, `resolved` or `cleared`."
        active: Whether it is open, and not held back.
        fired: Whether it has fired.
        severity:
        summary:
        action:
        value:
        held_back: Whether another alert explains it.
        silenced: Whether a silence covers it.
        acknowledged_by: Who has taken it on.
        end_ms: Its end in milliseconds since 1970, or 0 while it is open.
      query: SELECT rule, subject, state, severity, summary, action FROM alert WHERE active = true
    alert_event:
      about: Each change of an alert. The query below gives a chart its annotations.
      message: Alert
      tags:
        <<: *of_an_alert
        change: The state that it entered, or another change, such as `acknowledged`.
      fields: *alert
      query: |
        SELECT summary, rule, change FROM alert_event
        WHERE (change = 'firing' OR change = 'resolved') AND $timeFilter
    standing_alert:
      about: Each minute of an alert that has been open for a day, so that no query need search the past.
      message: Alert
      tags: *of_an_alert
      fields:
        <<: *alert
        start_ms: Its start in milliseconds since 1970.
    service_status:
      about: Each service and driver, once a minute.
      tags:
        service: &service Its name.
      fields:
        state: "`serving`, `degraded`, `failing` or `silent`."
        problems: The parts that do not work, and why.
        problem_count: How many there are.
        backlog_rows: The rows that InfluxDB still lacks.
        refused_points: The points that it has refused.
        disk_used_pct: Of the disk with its state folder.
    instrument_status:
      about: Each instrument, once a minute.
      tags:
        source: *instrument
      fields:
        state: As the API's `InstrumentStatus`, or `unknown` while the processor does not say.
        detail: Why, for people.
    calibration_age:
      about: The newest calibration in force of each kind and device, once a minute.
      tags: *of_a_calibration
      fields:
        age_days: The time since it was stored.
        version: *version
    field_ring:
      about: Up to 12 rings around the tower, once a minute.
      tags:
        band: The ring's number as text.
        simulated: *simulated
      fields:
        ring: Its number, from the tower outwards.
        range_m: The mean slant range of its heliostats.
        extinction_pct: *loss
        field_version: *field_version
    field_cell:
      about: Each cell of a grid of 24 by 24 that holds heliostats, every six hours.
      tags:
        cell: The cell's number.
      fields:
        east_m: Its centre, east of the tower.
        north_m: Likewise, north.
        ring: The ring that it lies in.
        field_version: *field_version

  Each of the four:
    receipt:
      about: A service writes one every 30 s and soon after each write, and reads it back to check its copy.
      tags:
        service: *service
      fields:
        writer: Who wrote it, which tells two plants of one name apart.
