"""Which of a result's notes become warnings, and what each tells its reader to do.

Programs read the list `warnings` of a result, and a service may have written it, so its wording
stays. A person is warned only of what they can act on. A note that no pattern fits says what to do
itself, and is issued as it is.
"""

import re

_NOTHING_TO_DO = (
    # The result shows it, or it is too small to matter.
    r"^the data is simulated",
    r"so they form \d+ series",
    r"^the extinction is that of .* nm only",
    r"so it is not taken for saturated$",
    r"the AOD is of daily values",
    r"the ground's height is from its pressure",
    r"values were not measured, and come from their day's AOD",
    r"days are left out, having no Ångström exponent",
    r"the Ångström exponent is (not known|missing)",
    r"water vapour is missing in .* which take the others' median",
    r"the polar night",
    r"there are no mean, maximum and minimum curves",
    r"take the mean of their day$",
    r"the visibility was at the sensor's ceiling",
    r"^noise takes .* steps below zero",
    r"^a site marked – has only part of a year",
    # If only some cases are, the cause is their air, of which the year's own note tells.
    r"longest range the model is extrapolated in ([\d,]+) of (?!\1 )",
    # A validation names its sources first. Its typical years are of the days in common, and only
    # set the model beside the measurements.
    r".: (there (is|are) [\w ]+ to choose from|no year has \d+ days of data)",
    r"the days in common are too few for a typical year",
    r"R is undefined, as the modelled",
)
_WHAT_TO_DO = {
    r"(of data|years) to choose from|most months have only": "add other years' data",
    r"not annual$": "add data of the rest of the year",
    r"the figures leave out the rest$": "if the gaps lie in one season, take a source without them",
    r"the days in common are too few|R is undefined with": "give more days with both",
    r"R is undefined, as the measured": "check the measurements",
    r"with no days in common": "give AOD of the days that were measured",
    r"it has only monthly means$": "get its daily product",
    r"the AOD is of monthly means": "daily or hourly files would show them",
    r"takes no AOD, so every day": "choose polo2020 with --model",
    r"water vapour is (not known|missing)": (
        "if you know the site's, give it with --water, or as water_mm in a table of sites"
    ),
    r"for other times than the AOD": "give files of the same period",
    r"cells (are empty|lack the AOD)": "add files of other times, or of another source",
    r"the sites differ in (slant range|tower height)": "for that, give all the same",
    r"the sites differ in source": "for that, take all their files from one",
    r"these columns are not used": "check their spelling",
    r"is not used for the rows that have": "empty their cells if it should be",
    r"the latest measurements may be missing": "start the processor, and ask again",
    r"K is 1, as if both units": "measure K with the units side by side",
    r"that error stays unless the export": "if it did not, shorten the integration time",
    r"^the extinction is below zero": "check K, and which files are of the near unit",
    r"^the file names no band": "if they are not, correct SAM's input for the rest",
    r"SAM applies them to all sunlight$": "a plant's --source best is of all sunlight",
    r"take the mean of (their month|the whole record)$": "a longer record would fill them",
    r"records are left out, since": "check the sensor",
    r"or --elevation is wrong$": "check both",
    r"cannot be told from thin cloud$": "add a column of either",
    r"no day has a value": "check the coordinates and the clock, or give sunnier days",
    r"so it is taken to be (in kW/m²|a fraction)$": "state its unit with --column",
    r"^every reading of .* was rejected": "`slantpath history --rejected` gives the details",
    r"longest range the model is extrapolated": (
        "the far heliostats' loss is in doubt, and `slantpath model` at that range says why"
    ),
    r"^no cubic follows this air": "use `slantpath sam losses`, or narrow the ranges",
}
# Notes of 0.1.0 that name a flag by its former name.
_RENAMED = {"without --ratio ": "without --spectral-ratio "}


def advised(note: str) -> str | None:
    """The note as a warning that ends in what to do, or None if there is nothing to do."""
    if any(re.search(pattern, note) for pattern in _NOTHING_TO_DO):
        return None
    for former, flag in _RENAMED.items():
        note = note.replace(former, flag)
    steps = (step for pattern, step in _WHAT_TO_DO.items() if re.search(pattern, note))
    return f"{note}; {step}" if (step := next(steps, None)) else note
