"""Seeded randomness as a function of time, so that every process sees the same weather."""

import zlib

import numpy as np

from slantpath.physics.arrays import FloatArray


def seed_for(seed: int, name: str) -> int:
    """Derive a separate seed for each named quantity."""
    return zlib.crc32(f"{seed} {name}".encode())


def serial_number_for(device: str) -> str:
    return f"SIM{seed_for(0, device) % 100_000:05}"


def uniform(key: int, index: FloatArray) -> FloatArray:
    """One draw in [0, 1) for each whole number, by the SplitMix64 hash."""
    x = (index.astype(np.int64).astype(np.uint64) + np.uint64(key << 32)) * 0x9E3779B97F4A7C15
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB
    return np.asarray((x ^ (x >> 31)) / 2.0**64, dtype=np.float64)


def smooth_noise(key: int, unix_s: FloatArray, period_s: float) -> FloatArray:
    """Smooth noise about zero, with a deviation near 1, correlated over about `period_s`."""
    knot, fraction = np.divmod(unix_s / period_s, 1)
    before, after = uniform(key, knot), uniform(key, knot + 1)
    return 4 * (before + (after - before) * smoothstep(fraction) - 0.5)


def smoothstep(x: FloatArray) -> FloatArray:
    """3x² − 2x³, with x clipped to the range from 0 to 1."""
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x)
