"""Small files in the layouts of AERONET and Giovanni. Every site and value in them is invented."""

import io
import zipfile

from slantpath.formats.tables.intake import Upload

CHANNELS = "AOD_1100nm,AOD_500nm,Precipitable_Water(cm),AOD_275nm,AOD_Empty,AOD_Empty"
SDA = "Total_AOD_500nm[tau_a],Fine_Mode_AOD_500nm[tau_f],Angstrom_Exponent(AE)-Total_500nm[alpha]"
TERRA = "mean_MOD08_D3_6_1_AOD_550_Dark_Target_Deep_Blue_Combined_Mean"


def upload(text, name="file.csv"):
    return Upload(name, text.encode())


def spectrum(aod550):
    """Cells for `CHANNELS` with an exponent of 1: half the AOD at 1100 nm, and twice at 275 nm."""
    return f"{aod550 / 2:.6f},{aod550 * 1.1:.6f},1.500000,{aod550 * 2:.6f},-999.,-999."


def aeronet(header, *rows, site="Mirror_Flat", product="AOD Level 2.0"):
    titles = [
        "AERONET Version 3; ",
        site,
        f"Version 3: {product}",
        "These values are invented.",
        "Contact: PI=No_One; PI Email=no.one@example.org",
        "All Points,UNITS can be found at,,, https://example.org/units.html",
    ]
    return "\n".join([*titles, header, *rows, ""])


def aeronet_days(aod550_by_date, **titles):
    rows = [f"{date},12:00:00,{spectrum(aod550)}" for date, aod550 in aod550_by_date.items()]
    return aeronet(f"Date(dd:mm:yyyy),Time(hh:mm:ss),{CHANNELS}", *rows, **titles)


def giovanni(*rows, column=TERRA, box="-2.5,37.5,-2.5,37.5", fill="-9999"):
    titles = [
        'Title:,"Time Series, Area-Averaged of invented values"',
        'User Bounding Box:,"-3,37,-2,38"',
        f'Data Bounding Box:,"{box}"',
        f"Fill Value ({column}):, {fill}",
        "",
    ]
    return "\n".join([*titles, f"time, {column}", *rows, ""])


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Upload("files.zip", buffer.getvalue())


def by_date(series):
    return {start.date().isoformat(): aod550 for start, aod550 in series.aod550.items()}
