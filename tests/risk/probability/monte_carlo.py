"""Collisions counted among sampled two-body orbits, with no code or coordinates of the package."""

import numpy as np

MU = 398600.4418


def coast(states, time_s):
    """Return states (n, 6) after these times, by Lagrange's f and g."""
    r, v = states[..., :3], states[..., 3:]
    r0 = np.sqrt((r * r).sum(axis=-1))
    a = 1 / (2 / r0 - (v * v).sum(axis=-1) / MU)
    n, c, s = np.sqrt(MU / a**3), 1 - r0 / a, (r * v).sum(axis=-1) / np.sqrt(MU * a)
    x, step = n * time_s, np.inf
    while np.abs(step).max() > 1e-13 * (1 + np.abs(x).max()):
        cos, sin = np.cos(x), np.sin(x)
        step = (n * time_s - x + c * sin - s * (1 - cos)) / (1 - c * cos + s * sin)
        x = x + step.clip(-1, 1)
    r1 = a * (1 - c * cos + s * sin)
    f, g = 1 - a / r0 * (1 - cos), time_s - (x - sin) / n
    f_dot, g_dot = -np.sqrt(MU * a) / (r0 * r1) * sin, 1 - a / r1 * (1 - cos)
    return np.concatenate(
        [f[..., None] * r + g[..., None] * v, f_dot[..., None] * r + g_dot[..., None] * v], axis=-1
    )


def own_axes(states):
    """Return the radial, in-track and cross-track directions as rows."""
    normal = np.cross(states[..., :3], states[..., 3:])
    axes = np.stack([states[..., :3], np.cross(normal, states[..., :3]), normal], axis=-2)
    return axes / np.linalg.norm(axes, axis=-1, keepdims=True)


def sampled(state, covariance_rtn, count, rng):
    """Return states with Gaussian errors in straight axes, which is right while they are small."""
    scale = np.sqrt(covariance_rtn.diagonal())
    correlation = covariance_rtn / np.outer(scale, scale)
    errors = scale * rng.multivariate_normal(np.zeros(6), correlation, count, check_valid="ignore")
    return state + errors @ np.kron(np.eye(2), own_axes(state))


def tracked(state, sigmas_rtn, age_s, count, rng):
    """Return states whose errors have grown since `age_s` ago, and their linear covariance now."""
    then = coast(state, -age_s)
    steps = 1e-3 * np.diag(sigmas_rtn) @ np.kron(np.eye(2), own_axes(then))
    root = (coast(then + steps, age_s) - coast(then - steps, age_s)).T / 2e-3
    root = np.kron(np.eye(2), own_axes(state)) @ root
    return coast(sampled(then, np.diag(sigmas_rtn) ** 2, count, rng), age_s), root @ root.T


def hit_share(first, second, radius_km, span_s, steps):
    """Return the share of pairs that come within the radius, and four of its standard errors."""
    step_s, hit = (span_s[1] - span_s[0]) / steps, np.zeros(len(first), dtype=bool)
    for time_s in span_s[0] + step_s * (np.arange(steps) + 0.5):
        r, v = np.hsplit(coast(second, time_s) - coast(first, time_s), 2)
        closest_s = (-(r * v).sum(axis=1) / (v * v).sum(axis=1)).clip(-step_s / 2, step_s / 2)
        hit |= np.linalg.norm(r + closest_s[:, None] * v, axis=1) < radius_km
    return hit.mean(), 4 * hit.std() / np.sqrt(len(hit))
