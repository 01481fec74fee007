"""Synthetic operators' files that follow known elements, written without the product's writers."""

import time

import numpy as np

import launchcola as lc
from launchcola.earth.frames import Frame, transform
from tests.launch.scenes import OPEN, OPEN_MJD, teme_states

HOUR = 3600.0
_OPEN_UNIX_S = (OPEN_MJD - 40587) * 86400


def stamp(time_s, layout="%Y-%m-%dT%H:%M:%S"):
    return time.strftime(layout, time.gmtime(_OPEN_UNIX_S + time_s))


def rows(elements, hours):
    time_s = np.arange(hours[0] * HOUR, hours[1] * HOUR + 1, 60.0)
    states = transform(*teme_states(elements, time_s), Frame.TEME, Frame.EME2000, OPEN, time_s)
    for at_s, state in zip(time_s, np.hstack(states), strict=True):
        variances = np.array([1e-4, 1e-2 * (1 + (at_s - time_s[0]) / HOUR), 1e-4, 1e-9, 1e-9, 1e-9])
        terms = [f"{term:.6e}" for term in np.diag(variances)[np.tril_indices(6)]]
        yield at_s, " ".join(f"{value:.9f}" for value in state), terms


def itc(elements, hours=(-3, 3), created=None):
    created = hours[0] if created is None else created
    dates = [stamp(HOUR * each, "%Y-%m-%d %H:%M:%S UTC") for each in (created, *hours)]
    lines = ["created:{}\nephemeris_start:{} ephemeris_stop:{} step_size:60".format(*dates)]
    lines += ["ephemeris_source:synthetic", "UVW"]
    for at_s, state, terms in rows(elements, hours):
        lines.append(f"{stamp(at_s, '%Y%j%H%M%S')}.000 {state}")
        lines += (" ".join(terms[k : k + 7]) for k in (0, 7, 14))
    return "\n".join(lines)


def oem(elements, hours=(-3, 3), object_id=40001, cuts=()):
    lines = ["CCSDS_OEM_VERS = 2.0", f"CREATION_DATE = {stamp(HOUR * hours[0])}"]
    for part in zip((hours[0], *cuts), (*cuts, hours[1]), strict=True):
        lines += ["META_START", "OBJECT_NAME = SYNTHETIC A", f"OBJECT_ID = {object_id}"]
        lines += ["CENTER_NAME = EARTH", "REF_FRAME = EME2000", "TIME_SYSTEM = UTC"]
        lines += [f"START_TIME = {stamp(HOUR * part[0])}", f"STOP_TIME = {stamp(HOUR * part[1])}"]
        found = list(rows(elements, part))
        lines += ["META_STOP", *(f"{stamp(at_s)} {state}" for at_s, state, _ in found)]
        lines.append("COVARIANCE_START")
        for at_s, _, terms in found:
            lines += [f"EPOCH = {stamp(at_s)}", "COV_REF_FRAME = RTN"]
            lines += (" ".join(terms[k * (k + 1) // 2 :][: k + 1]) for k in range(6))
        lines.append("COVARIANCE_STOP")
    return "\n".join([*lines, ""])


def put(folder, content, number=40001, name=None, issue=0):
    name = name or f"MEME_{number}_SYNTHETIC-A_{issue:07d}_Operational_0_UNCLASSIFIED.txt"
    (path := folder / "operator" / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
    return path


def with_folder(folder, span=(0, 1800)):
    """The catalogue of sets.txt and the folder."""
    span = OPEN + span[0], OPEN + span[1]
    return lc.read_catalog(folder / "sets.txt", ephemerides=folder / "operator", between=span)
