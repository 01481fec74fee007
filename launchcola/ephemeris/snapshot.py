"""An ephemeris as plain arrays, to keep in an .npz beside a result. Lossless, with no pickles."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import SEGMENT_COLUMNS, CovarianceTable, Ephemeris, Segment
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord


def to_arrays(ephemeris: Ephemeris) -> dict[str, np.ndarray]:
    """Return the arrays that hold an ephemeris, by key."""
    covariance = ephemeris.covariance
    about = {
        "frame": ephemeris.frame,
        "epoch_tai_ns": ephemeris.epoch.tai_ns if ephemeris.epoch else None,
        "covariance_frame": covariance.frame if covariance else None,
        "name": ephemeris.name,
        "object_id": None if ephemeris.object_id is None else int(ephemeris.object_id),
        "source": asdict(ephemeris.source) if ephemeris.source else None,
        "notes": ephemeris.notes,
        "warnings": ephemeris.warnings,
        "velocity_error_km_s": ephemeris.velocity_error_km_s,
    }
    about |= {"cut_s": ephemeris.cut_s} if ephemeris.cut_s else {}
    arrays = {
        name: np.concatenate([getattr(segment, name) for segment in ephemeris.segments])
        for name in SEGMENT_COLUMNS
    }
    arrays["segment_rows"] = np.array([len(segment.time_s) for segment in ephemeris.segments])
    arrays["about"] = np.frombuffer(json.dumps(about).encode("ascii"), dtype=np.uint8)
    if covariance:
        arrays["covariance_time_s"] = covariance.time_s
        arrays["covariance"] = covariance.matrices
    return arrays


def from_arrays(arrays: Mapping[str, np.ndarray]) -> Ephemeris:
    """Return the ephemeris that `to_arrays` stored, or raise InputError if it is damaged."""
    try:
        about = json.loads(arrays["about"].tobytes())
        cuts = np.cumsum(arrays["segment_rows"])[:-1]
        segments = map(Segment, *(np.split(arrays[name], cuts) for name in SEGMENT_COLUMNS))
        covariance = None
        if "covariance" in arrays:
            axes = Frame(about["covariance_frame"]) if about["covariance_frame"] else None
            covariance = CovarianceTable(arrays["covariance_time_s"], arrays["covariance"], axes)
        return Ephemeris(
            tuple(segments),
            Frame(about["frame"]),
            None if about["epoch_tai_ns"] is None else Epoch(about["epoch_tai_ns"]),
            covariance=covariance,
            name=about["name"],
            object_id=about["object_id"],
            source=InputRecord(**about["source"]) if about["source"] else None,
            notes=tuple(about["notes"]),
            warnings=tuple(about["warnings"]),
            velocity_error_km_s=float(about.get("velocity_error_km_s", 0.0)),
            cut_s=float(about.get("cut_s", 0.0)),
        )
    except (KeyError, TypeError, ValueError):
        raise InputError("the stored trajectory is damaged.", "Run the analysis again.") from None
