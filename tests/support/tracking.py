"""Synthetic tracking with a tracker's noise, and the ways in which VMC senders hide its loss."""

import numpy as np

from tests.support.rig import bone, bundle, message, weight

WEIGHTS = ("mouthSmileLeft", "browInnerUp", "cheekPuff")


def ticks(seconds, fps=60):
    return np.arange(round(seconds * fps)) / fps


def tracked(times, seed=0):
    """Columns: yaw and pitch in degrees, then `WEIGHTS`."""
    smooth = [20 + 2 * np.sin(2 * times), 6 + np.sin(3 * times), *(level + 0 * times for level in (0.6, 0.3, 0.2))]
    noise = np.random.default_rng(seed).normal(size=(len(times), 5)) * [0.05, 0.05, 0.005, 0.005, 0.005]
    return np.column_stack(smooth) + noise


def hidden(times, values, start, end, hold=0.0, decay=4.5, blend=0.2):
    """Held, then decaying to zero, then blended back. A `decay` of 0 is a freeze."""
    first, stop = np.searchsorted(times, (start, end))
    shown = values.copy()
    shown[first:stop] = np.exp(-decay * np.maximum(times[first:stop] - start - hold, 0))[:, None] * values[first - 1]
    share = np.minimum((times[stop:] - times[stop - 1]) / max(blend, 1e-9), 1)[:, None]
    shown[stop:] = np.where(share < 1, shown[stop - 1] + share * (values[stop:] - shown[stop - 1]), values[stop:])
    return shown


def vmc_packets(times, values, more=lambda time: ()):
    """`more` gives a frame's other messages."""
    return [
        (
            time,
            bundle(bone("Head", row[1], row[0]), *map(weight, WEIGHTS, row[2:]), *more(time), message("Blend/Apply")),
        )
        for time, row in zip(times, values, strict=True)
    ]


def angle(frames, name="Head", axis=1):
    return np.array([frame.angles(name)[axis] for frame in frames])


def eased(time, start, seconds):
    progress = np.clip((time - start) / seconds, 0, 1)
    return progress * progress * (3 - 2 * progress)


def kinds_found(rig):
    return {kind: count for kind, count in rig.avatar.losses_by_kind(rig.feed).items() if count}
