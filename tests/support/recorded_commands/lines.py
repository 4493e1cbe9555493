"""The command lines that the next release records. A record keeps its own copy.

The lines of a group run in order, in a folder that holds the inputs, the release's stored `state`
and `backup.tar.gz`, and its `plant.yaml`. A line that starts with a number must exit with it.
PROCESSOR, STORE, VALIDATOR, ALERTING and PEER stand for addresses.
"""

# Keys of which only the type can repeat, by how the line starts.
VARYING = {
    # A new archive holds the time, the release that wrote it, and files that name SQLite's version.
    "backup": ["time", "version", "size_bytes", "sha256"],
    "restore backup.tar.gz --config plant.yaml --state restored --replace": ["set_aside"],
    # These are sentences for people, and may name a port.
    "check": ["detail", "remedy"],
    # The units read at once, and the time and its noise depend on which one moves the clock first.
    "calibration spectral-ratio": ["ratio", "ratio_uncertainty", "create_time", "valid_from_time"],
    "calibration check-ratio": ["change_pct", "worst_change_pct", "create_time", "valid_from_time"],
}

PLACE = "--lat 37.09 --lon -2.36 --elevation 490"
FIELD = "layout.csv --tower-height 180"
MIRRORS = "--mirror-area 115 --reflectance 0.92 --cosine 0.8"
FRAMES = "images --near near.tif --far far.tif --distance 741.63"
ALMERIA = "--aod 0.1222 --alpha 0.762 --water 16 --elevation 490"
CLASSIC = ("delsol-clear", "delsol-hazy", "mirval", "ballestrin-clear", "ballestrin-hazy")
PERIOD = "--start 2025-06-19 --end 2025-06-21"
TRIAL = "--config cameras.yaml --state trial --start 2025-03-01"
WHO = "--author Operator"
LIVE = "--config plant.yaml"


def _spectra(suffix):
    return (
        f"spectra --near-white nw.{suffix} --near-black nb.{suffix} "
        f"--far-white fw.{suffix} --far-black fb.{suffix} --distance 850"
    )


def _json(*lines):
    return [f"{line} --json" for line in lines]


def _live(*lines):
    return [f"{line} {LIVE} --json" for line in lines]


def _at(service, *lines):
    return [f"{line} --address {service} --json" for line in lines]


def _history(origin):
    return [
        f"analyse {origin} --json",
        f"analyse {origin} {PERIOD} --source cameras --daily --json",
        f"export {origin}",
        f"export {origin} --rejected -o all.csv",
        f"export {origin} {PERIOD} --source cameras",
        f"export {origin} --source spectrometers",
        f"spectrum {origin} --day 2025-06-21 --json",
        f"spectrum {origin} --day 2025-06-21 --reference-day 2025-06-21 --range 1000 --csv -",
        f"sam cubic --ranges 200 1500 --from measured {origin} --source cameras --json",
        f"export {origin} --source best",
        f"export {origin} --source best -o best.csv --json",
        f"analyse {origin} --source best --json",
        f"report {origin} --source best -o best.html --json",
        f"sam cubic --ranges 200 1500 {origin} --source best --json",
        f"sam losses --ranges 200 1500 {origin} --source best --weather weather.csv --json",
        f"1 spectrum {origin} --day 2024-01-01 --json",
        f"1 export {origin} --start 2025-06-21 --end 2025-06-19",
    ]


ON_FILES = {
    "model": _json(
        *(f"model {name} --range {range_m}" for name in CLASSIC for range_m in (500, 2500)),
        *(
            f"model {name} {options}"
            for name in ("polo2016", "polo2020", "spectral")
            for options in (
                "--range 741.63 --aod 0.1",
                "--range 2500 --aod 0.01 --aod 0.3 --aod 2",
                "--range 1000 --cases cases.csv",
            )
        ),
        f"model spectral --range 1000 {ALMERIA} --zenith 60 --tower-height 200",
        f"model spectral --range 1000 {ALMERIA} --band 400 1000",
        f"model spectral --range 1000 {ALMERIA} --reflectance mirror.csv",
        "model spectral --range 800 --cases atmospheres.csv --band 400 1630"
        " --reflectance mirror.csv",
        f"model libradtran --range 1000 {ALMERIA} --uvspec bin/uvspec",
        f"model libradtran --range 600 {ALMERIA} --uvspec bin/uvspec --band 400 1000"
        " --reflectance mirror.csv",
        f"model surface --range 1000 {ALMERIA} --reflectance-curve mirror.csv",
        "model surface --range 1000 --cases cases.csv --aerosol-height 2000 --aerosol-spread 1.5",
        "1 model polo2020 --range 1000 --cases nonsense.csv",
        "1 model polo2020 --range 1000 --aod 11",
        "2 model polo2020 --range 1000 --aod 0.1 --water 10",
        "2 model polo2020 --aod 0.1",
        "1 model unheard-of --range 1000",
        "2 unheard-of",
    ),
    "aod": _json(
        *(f"aod {name}" for name in ("few.lev20", "few.zip", "points.lev15", "sda.lev20")),
        *(f"aod {name}" for name in ("aqua.csv", "monthly.csv", "own.xlsx")),
        "aod own.csv --site B",
        "aod own.xlsx --sheet v1.1",
        "aod grid.nc4 --site 37.09,-2.36",
        "aod few.lev20 aqua.csv",
        "download --site Salt_Pan --level 2.0 --start 2021-03-01 --end 2021-04-01"
        " --url http://PEER/aeronet -o downloaded.lev20",
        "download --site Salt_Pan --level 2.0 --start 2021-03-01 --end 2021-04-01"
        " --aeronet-url http://PEER/aeronet -o again.lev20",
        "1 aod nonsense.csv",
        "1 aod missing.csv",
        "1 aod few.lev20 --site Elsewhere",
    ),
    "typical-year": _json(
        "typical-year station.lev20 --csv year.csv",
        "typical-year terra.csv --model polo2016 --range 1200",
        "typical-year station.lev20 terra.csv --source aeronet --site Mirror_Flat",
        "typical-year --measured measured.csv --range 741.63",
        "typical-year --measured paths.csv --range 1000 --csv measured-year.csv",
        "typical-year --aerosol station.lev20 --csv aerosol-year.csv",
        "sam cubic --ranges 200 1500 --from typical-year year.csv",
        "typical-year station.lev20 terra.csv --aod-source modis-terra",
        "1 typical-year monthly.csv",
        "1 typical-year station.lev20 --csv station.lev20",
    ),
    "validate": _json(
        "validate --measured measured.csv --aod station.lev20 --aod terra.csv --range 741.63",
        "validate --measured paths.csv --aod terra.csv --aod aqua.csv --aod monthly.csv"
        " --range 1000 --model polo2016",
        "validate --measured measured.csv --aod-file terra.csv --range 741.63",
        "1 validate --measured nonsense.csv --aod terra.csv --range 741.63",
    ),
    "site": _json(
        f"site merra2.csv {PLACE} --csv hours.csv",
        "site cams.csv --range 1500 --tower-height 220 --band 400 1000 --reflectance mirror.csv",
        "site nsrdb.csv --csv days.csv",
        f"site station.lev20 {PLACE} --water 12",
        "sam cubic --ranges 200 1500 --from site days.csv",
        "1 site merra2.csv",
    ),
    "map": _json("map grid.nc4 -o map.nc --jobs 1 --plot map.png", "1 map nonsense.csv -o map.nc"),
    "station": _json(
        f"station mast.csv {PLACE} --water 12 --csv mast-days.csv",
        f"1 station nonsense.csv {PLACE}",
    ),
    "sites": [
        "sites --example",
        *_json(
            "sites sites.csv --jobs 1 --csv ranking.csv",
            "sites sites.csv --jobs 1",
            "1 sites failing.csv --jobs 1 --range 700 --tower-height 100 --band 400 1000"
            " --csv failed.csv",
        ),
    ],
    "field": [
        f"field {FIELD} --coefficient 0.083 --csv -",
        *_json(
            f"field {FIELD} --coefficient 0.083",
            f"field {FIELD} --coefficient 0.2 --coefficient-uncertainty 0.01 {MIRRORS} --dni 900"
            " --csv heliostats.csv",
            f"field {FIELD} --spectrum spectrum.csv --distance 850 {MIRRORS} --dni 850",
            "field bare.csv --tower-height 100 --coefficient 0.1",
            f"field {FIELD} --model polo2020 --aod 0.15",
            f"field {FIELD} --coefficient 0.1 --column x=y --column y=x:ft",
            "1 field nonsense.csv --tower-height 100 --coefficient 0.1",
            f"2 field {FIELD}",
        ),
    ],
    "sam": _json(
        f"sam cubic --layout {FIELD} --coefficient 0.1 --pysam cubic.json",
        "sam cubic --ranges 100 2000 --model delsol-hazy --lk sam.lk --solarpilot pilot.lk",
        "sam cubic --ranges 200 1500 --model polo2020 --aod 0.2",
        f"sam cubic --layout {FIELD} --from measured measured.csv --distance 741.63"
        " --weather weather.epw",
        f"sam cubic --layout {FIELD} --from typical-year terra.csv --model polo2016",
        f"sam cubic --layout {FIELD} --from site cams.csv",
        f"sam losses --layout {FIELD} --from measured paths.csv --weather weather.csv"
        " --pysam losses.json --csv steps.csv",
        "sam losses --ranges 200 1500 --from typical-year station.lev20 --weather weather.csv",
        "sam losses --ranges 200 1500 --state state --source cameras --weather weather.csv",
        "1 sam losses --ranges 200 1500 --coefficient 0.1 --weather nonsense.csv",
    ),
    "images": _json(
        FRAMES,
        f"{FRAMES} --gain-ratio 1.02 --gain-ratio-uncertainty 0.003 --distance-uncertainty 2",
        f"{FRAMES} --near-areas 55,70,30,60 115,70,30,60 --far-areas 60,75,25,50 115,75,25,50",
        "images --near near-one.tif --far far-one.tif --distance 500 --saturation-level 60000",
        f"1 {FRAMES} --min-contrast 50000",
        f"1 {FRAMES} --saturation-level 30000",
    ),
    "spectra": [
        f"{_spectra('csv')} --csv -",
        *_json(
            _spectra("csv"),
            f"{_spectra('csv')} --ratio ratio.csv --range 1000 --elevation 490 --csv each.csv",
            f"{_spectra('csv')} --spectral-ratio ratio.csv",
            f"{_spectra('csv')} --formula published",
            f"{_spectra('txt')} --near-dark dark.txt --far-dark dark.txt",
            f"{_spectra('txt')} --dark-subtracted",
            _spectra("ava"),
            f"1 {_spectra('csv')} --ratio nonsense.csv",
        ),
    ],
    "settings": _json(
        "config cameras.yaml",
        "config both.yaml",
        "credentials create keys --config cameras.yaml --host tower.example --days 30",
        "credentials renew keys --valid-days 30",
        "credentials rotate keys",
        "credentials opcua keys --config cameras.yaml",
        "credentials driver keys far-camera far --config secure.yaml",
        "registers",
        "init --emulated -o first.yaml",
        "fleet test-receivers --config fleet.yaml",
        "grafana push --url http://PEER --token-file token",
        "1 config wrong.yaml",
    ),
    "backups": _json(
        "backup copy.tar.gz --state state",
        "restore backup.tar.gz --check",
        f"restore backup.tar.gz {LIVE} --state restored",
        f"restore backup.tar.gz {LIVE} --state restored --replace",
        "1 backup copy.tar.gz --state state",
        "1 restore nonsense.csv --check",
    ),
    "stopped plant": [
        *_history("--state state"),
        *_live("alerts replay --state state", "adopt", "salvage", "sources --state state"),
        *(
            f"{line} --state state --json"
            for line in (
                f"history {PERIOD} --replaced",
                "history --source best --start 2025-06-20T09:00 --end 2025-06-20T13:00",
                "validate",
                "calibration list",
                "calibration show 1",
                "calibration compare 1 17",
                "calibration proposals --all",
                "alerts history",
            )
        ),
    ],
    "simulate": [
        *_json(
            f"simulate {TRIAL} --days 6 --interval 1800 --seed 3",
            f"simulate {TRIAL} --days 8 --interval 1800 --seed 3",
            "analyse --state trial",
            "typical-year --state trial --instrument cameras",
            "alerts replay --config cameras.yaml --state trial",
            "simulate --config both.yaml --state spectral --start 2025-03-01T12:00 --days 2"
            " --interval 21600 --spectral-interval 43200",
            "spectrum --state spectral --repeatability",
            f"2 simulate {TRIAL} --end 2025-03-05 --days 2",
        ),
        "export --state trial --end 2025-03-02",
    ],
}

ON_A_PLANT = {
    "measurements": [
        *_history("--address PROCESSOR"),
        "heliostats --address PROCESSOR --csv -",
        *_at(
            "PROCESSOR",
            "health",
            "health --part liveness",
            "1 latest --source cameras",
            "latest --source spectrometers",
            "latest --source best",
            "history",
            "history --rejected --replaced",
            f"history {PERIOD} --source cameras",
            "history --source best --start 2025-06-20T09:00 --end 2025-06-20T13:00",
            "watch --after 2 --count 3 --rejected",
            "watch --source spectrometers --after 0 --count 1",
            "watch --source best --after 0 --count 2",
            "spectrum",
            "heliostats",
            "heliostats --id 3 --id 7",
            "heliostats --range 500 --range 1500",
            f"load-field {FIELD} {MIRRORS}",
            "pause cameras --minutes 30",
            "pause spectrometers --minutes 0",
            "1 heliostats --id 999",
        ),
        *_live("latest", "alerts replay", "backup live.tar.gz", "status", "1 check"),
        # The stored plant has no InfluxDB.
        *_live("1 influxdb compare", "1 influxdb refill"),
    ],
    "calibration": [
        *_at(
            "STORE",
            "calibration list",
            "calibration list --kind gain_ratio",
            *(f"calibration show {version}" for version in (1, 2, 3, 7, 12, 13)),
            "calibration compare 1 17",
            "calibration compare 7 8",
            "calibration proposals",
            "calibration proposals --all",
            f"calibration decline 3 {WHO}",
            "1 calibration show 99",
        ),
        *_live(
            "reprocess --status",
            f"calibration gain-ratio {PERIOD} --assumed-extinction 4 --assumed-uncertainty 0.5"
            f" --reason clear {WHO} --dry-run",
            f"calibration gain-ratio {PERIOD} --reason clear {WHO}",
            "calibration store --gain-ratio 1.055 --gain-ratio-uncertainty 0.002 --near-exposure 9"
            " --far-exposure 15 --valid-from 2025-06-18 --valid-until 2025-06-19"
            f" --reason bench {WHO}",
            "reprocess --start 2025-06-18 --end 2025-06-19 --source cameras",
            "history --end 2025-06-19 --replaced",
        ),
    ],
    "approval": _live(f"calibration approve 3 {WHO}", f"1 calibration approve 1 {WHO}"),
    "validator": _at(
        "VALIDATOR",
        "sources",
        "validate",
        "validate --source simulated-photometer --instrument cameras --model polo2016",
        "1 typical-year --instrument cameras",
        "import station.lev20 terra.csv",
        "import station.lev20",
        "sources",
        "typical-year --source aeronet --csv year.csv",
        "typical-year --source aeronet --aerosol",
        "validate --measured measured.csv --source aeronet",
        "site cams.csv",
        "1 typical-year --source unheard-of",
    ),
    "alerts": [
        *_at(
            "ALERTING",
            "alerts",
            "alerts --all",
            "alerts history",
            "alerts history --start 2025-06-21T12:00:05",
            "alerts watch --after 0 --count 3",
            "alerts silences",
            f"alerts acknowledge 3 --comment coming {WHO}",
            f"alerts silence all --minutes 20 --reason cleaning {WHO}",
            "alerts unsilence 1",
            "1 alerts unsilence 99",
        ),
        *_json("test-receivers --config receivers.yaml"),
    ],
    "doubts": _live(
        f"confirm --dry-run {WHO}",
        f"confirm {WHO}",
        "cleaned --list",
        f"cleaned cameras --window far --at 2025-06-20T09:30 {WHO}",
        f"calibration distance cameras --distance 745 {PERIOD} --reason survey {WHO}",
        "sources remove simulated-satellite",
    ),
    "target": _live(
        "aim near-camera",
        "snapshot near-camera near.png --frames 2",
        f"calibration homogeneity near-camera --yes {WHO}",
    ),
    "caps and lamps": _live(
        f"calibration dark far-camera --bursts 2 --interval 0 --yes {WHO}",
        f"calibration flat near-camera --yes {WHO}",
        f"calibration spectrometer-dark near-nir --yes {WHO}",
        f"calibration linearity far-nir --yes {WHO}",
    ),
    "side by side": _live(
        f"calibration check-ratio --repeats 3 --yes {WHO}",
        f"calibration spectral-ratio --repeats 3 --yes {WHO}",
    ),
}
DEVICES = {
    "target": ["near-camera"],
    "caps and lamps": ["near-camera", "far-camera", "near-nir", "far-nir"],
    "side by side": [
        f"{side}-{part}"
        for side in ("near", "far")
        for part in ("vis", "nir", "mount", "cooler", "alignment")
    ],
}
FAULTS = {
    "caps and lamps": [
        {"name": "lens-cap", "device": "far-camera"},
        {"name": "lens-cap", "device": "near-nir"},
        {"name": "flat-light", "device": "near-camera"},
        {"name": "flat-light", "device": "far-nir"},
    ],
    "side by side": [{"name": "side-by-side"}],
}
