"""The step in an instrument's optical depth at a cleaning, separated from the air's own change."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import Uncertain, drift_share
from slantpath.physics.statistics.robust import robust_deviation

STANDS_OUT_DEVIATIONS = 4
MIN_NOISE = 2e-4
# A witness (the weather station or the other instrument) shows a dust front if its depth jumps by
# this much, and by this many deviations of its noise between readings, which grows in haze.
MIN_FRONT, FRONT_DEVIATIONS = 0.005, 3
MIN_LIKE_GAPS = 6
# A step with a larger deviation was not seen as it happened, but across a gap or amid a front.
ROUGH_DEVIATION = 0.002


def find_step(
    unix_s: FloatArray,
    depth: FloatArray,
    recorded_s: float,
    between_s: tuple[float, float],
    witnessed: FloatArray | None = None,
) -> tuple[float, Uncertain[float]] | None:
    """The time of the step at a cleaning, and how far the optical depth fell.

    None without readings before and after. `witnessed` is the depth by the weather station or the
    other instrument, or NaN. A step that it shares is the air's.
    """
    falls, gaps_s = -np.diff(depth), np.diff(unix_s)
    if len(falls) < 4 or not unix_s[0] < recorded_s <= unix_s[-1]:
        return None
    usual_gap_s = np.median(gaps_s)
    # The air's own trend goes on through a cleaning.
    falls -= np.median(falls) * np.minimum(gaps_s / usual_gap_s, 1)
    drift = drift_share(np.maximum(gaps_s - usual_gap_s, 0)) * np.median(np.abs(depth))
    noise = np.hypot(max(robust_deviation(falls), MIN_NOISE), drift)
    if witnessed is not None:
        noise = np.hypot(noise, _front_sizes(witnessed))
    possible = (unix_s[1:] >= between_s[0]) & (unix_s[:-1] < between_s[1])

    # The two windows are wiped minutes apart, and a cloth in the way adds a fall and a rise.
    if (clear := possible & (np.abs(falls) > STANDS_OUT_DEVIATIONS * noise)).any():
        last = np.flatnonzero(clear)[-1]
        step = Uncertain(float(falls[clear].sum()), float(np.linalg.norm(noise[clear])))
        return float(np.clip(recorded_s, unix_s[last] + 1e-3, unix_s[last + 1])), step
    overall, unseen = np.linalg.norm(noise[possible]), noise[possible].max() * 2
    if overall <= unseen:
        return recorded_s, Uncertain(float(falls[possible].sum()), float(overall))
    return recorded_s, Uncertain(
        float(falls[np.searchsorted(unix_s, recorded_s) - 1]), float(unseen)
    )


def _front_sizes(depth: FloatArray) -> FloatArray:
    """A witness's largest jump in depth at each gap between readings, or beside it.

    The neighbours count because no two sensors see a front at once.
    """
    changes = np.diff(depth)
    known = changes[np.isfinite(changes)]
    noise = robust_deviation(known) if len(known) >= MIN_LIKE_GAPS else 0
    jumps = np.abs(np.nan_to_num(changes))
    jumps[jumps < max(MIN_FRONT, FRONT_DEVIATIONS * noise)] = 0
    return np.asarray(sliding_window_view(np.pad(jumps, 1), 3).max(axis=1))


def air_change(
    witnessed: FloatArray, earlier_own: FloatArray, earlier_witnessed: FloatArray
) -> Uncertain[float] | None:
    """The change in the air's optical depth across a gap in the readings.

    `witnessed` is the change that each witness saw, or NaN. `earlier_own` and `earlier_witnessed`,
    which has a row for each witness, are the changes over like gaps before.
    """
    pairs = zip(witnessed, earlier_witnessed, strict=True)
    found = [each for now, then in pairs if (each := _predicted_change(now, earlier_own, then))]
    if not found:
        # Calm gaps say nothing of one in which a storm was seen to come or go.
        usual = _predicted_change(0, earlier_own, 0 * earlier_own)
        seen = np.abs(np.nan_to_num(witnessed)).max(initial=0)
        return usual and Uncertain(0.0, float(np.hypot(usual.deviation, seen)))
    best = min(found, key=lambda each: each.deviation)
    for other in found:
        apart = abs(other.value - best.value)
        if apart > STANDS_OUT_DEVIATIONS * np.hypot(other.deviation, best.deviation):
            return Uncertain(best.value, apart)
    return best


def _predicted_change(
    witnessed: float, earlier_own: FloatArray, earlier_witnessed: FloatArray
) -> Uncertain[float] | None:
    """Scale a witness's change to the instrument's, by a fit through zero to earlier gaps."""
    known = np.isfinite(earlier_own + earlier_witnessed)
    own, seen = earlier_own[known], earlier_witnessed[known]
    if len(own) < MIN_LIKE_GAPS or not np.isfinite(witnessed):
        return None
    leverage = seen @ seen + MIN_NOISE**2
    slope = own @ seen / leverage
    scatter = max(np.linalg.norm(own - slope * seen) / np.sqrt(len(own) - 1), MIN_NOISE)
    # In calm gaps a witness shows mostly its noise, which makes the slope too small for a storm.
    untried = max(abs(witnessed) - np.abs(seen).max(), 0) * (1 - slope)
    deviation = np.hypot(scatter * np.sqrt(1 + witnessed**2 / leverage), untried)
    return Uncertain(float(slope * witnessed), float(deviation))
