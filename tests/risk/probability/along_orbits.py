"""Three ways to the probability of two paths, each a function from time to an inertial state."""

import numpy as np

from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.collision_rate import Pair, Spans, integrate_collision_rate
from launchcola.risk.probability.curved_errors import Motions
from tests.launch.scenes import unit


def rate_integral(paths, sigmas, radius_km, span=(-600.0, 600.0), steps=1):
    def pair_at(_, time_s):
        shape = len(time_s), 3, 3
        return Pair(
            *(
                Motions(*np.hsplit(path(time_s), 2), np.broadcast_to(np.diag(own) ** 2, shape))
                for path, own in zip(paths, sigmas, strict=True)
            )
        )

    edges_s = np.linspace(*span, steps + 1)
    spans = Spans(np.zeros(steps, int), edges_s[:-1], edges_s[1:])
    return integrate_collision_rate(pair_at, spans, np.array([radius_km]))


def flat(paths, sigmas, radius_km):
    """The 2-D probability at the closest approach."""
    at_s = 0.0
    for times in (np.arange(-600, 600.0), np.arange(-1, 1, 0.001)):
        gaps = (paths[0](at_s + times) - paths[1](at_s + times))[:, :3]
        at_s += times[np.linalg.norm(gaps, axis=1).argmin()]
    states, covariance = [path(at_s).reshape(2, 3) for path in paths], 0
    for (r, v), own in zip(states, sigmas, strict=True):
        axes = unit(np.array([r, np.cross(np.cross(r, v), r), np.cross(r, v)]))
        covariance += axes.T @ np.diag(own) ** 2 @ axes
    return collision_probability(*(states[0] - states[1]), covariance, radius_km).pc[0]


def monte_carlo(paths, sigmas, radius_km, starts_s, trials):
    """The share of trials that hit. Each body is early or late on its path, and offset from it."""
    errors = np.random.default_rng(0).normal(size=(2, trials, 3)) * np.array(sigmas)[:, None]

    def state(path, error, time_s):
        r, v = np.hsplit(path(time_s + error[:, 1] / np.linalg.norm(path(0)[3:])), 2)
        across = unit(np.cross(r, v))
        return np.hstack([r + error[:, :1] * np.cross(unit(v), across) + error[:, 2:] * across, v])

    hit = np.zeros(trials, bool)
    for start_s in starts_s:
        time_s, live = np.full(trials, float(start_s)), np.arange(trials)
        for count in range(8):
            own = [state(path, e[live], time_s) for path, e in zip(paths, errors, strict=True)]
            gap, closing = np.hsplit(own[0] - own[1], 2)
            move_s = -np.sum(gap * closing, axis=1) / np.sum(closing**2, axis=1)
            hit[live] |= np.linalg.norm(gap, axis=1) < radius_km
            miss_km = np.linalg.norm(gap + move_s[:, None] * closing, axis=1)
            kept = (miss_km < 20 * radius_km + 3e-3 * move_s**2) | (count == 0)
            time_s, live = (time_s + move_s.clip(-200, 200)).clip(-600, 600)[kept], live[kept]
    return hit.mean()
