"""The one table type that every trajectory and ephemeris format is read into."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from launchcola.earth.frames import Frame, transform
from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord
from launchcola.numerics.arrays import Floats
from launchcola.numerics.hermite import hermite
from launchcola.numerics.intervals import Interval
from launchcola.units import takes_quantities

SEGMENT_COLUMNS = ("time_s", "position_km", "velocity_km_s")


@takes_quantities
@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken run of states: times (n,), positions and velocities (n, 3).

    Between rows the motion is the cubic Hermite curve through them.
    """

    time_s: Floats
    position_km: Floats
    velocity_km_s: Floats

    def __post_init__(self) -> None:
        for name in SEGMENT_COLUMNS:
            column = np.ascontiguousarray(getattr(self, name), dtype=np.float64)
            if not np.isfinite(column).all():
                raise InputError(f"a segment's {name} holds a value that is not a finite number.")
            object.__setattr__(self, name, column)
        if self.time_s.ndim != 1 or len(self.time_s) < 2 or (np.diff(self.time_s) <= 0).any():
            raise InputError("a segment needs two or more rows, at times that ascend.")
        if not self.position_km.shape == self.velocity_km_s.shape == (len(self.time_s), 3):
            raise InputError("a segment needs three positions and three velocities at each time.")

    @property
    def span(self) -> Interval:
        """The time from the first row to the last."""
        return Interval(float(self.time_s[0]), float(self.time_s[-1]))

    def states(self, time_s: ArrayLike) -> tuple[Floats, Floats]:
        """Return positions and velocities (n, 3). Outside the span the end cubics run on."""
        return hermite(self.time_s, self.position_km, self.velocity_km_s, _times(time_s))

    def radii_km(self) -> tuple[float, float]:
        """Return distances from the centre that the motion stays between, between rows too.

        Each cubic lies in the hull of its four Bézier points. So it is no further out than they
        are, and no nearer than the least of their lengths along any one direction.
        """
        ends, push = (np.stack([c[:-1], c[1:]]) for c in (self.position_km, self.velocity_km_s))
        push *= np.outer((1, -1), np.diff(self.time_s) / 3)[..., None]
        points, middle = np.concatenate([ends, ends + push]), ends.sum(axis=0)
        along = (points * middle).sum(axis=2) / np.linalg.norm(middle, axis=1).clip(1e-9)
        return float(along.min()), float(np.linalg.norm(points, axis=2).max())

    def within(self, span: tuple[float, float], apart_s: float = 0.0) -> "Segment":
        """Return the same motion from one time to another. Rows within `apart_s` of those go."""
        inner = self.time_s[(self.time_s > span[0] + apart_s) & (self.time_s < span[1] - apart_s)]
        time_s = np.concatenate([span[:1], inner, span[1:]])
        return Segment(time_s, *self.states(time_s))


@dataclass(frozen=True, eq=False)
class CovarianceTable:
    """Covariance at times of its own: (n, 3, 3) in km², or (n, 6, 6) with km/s.

    `frame` is None for the body's radial, in-track and cross-track axes.
    """

    time_s: Floats
    matrices: Floats
    frame: Frame | None = None


@takes_quantities
@dataclass(frozen=True, eq=False)
class Ephemeris:
    """A body's motion. Nothing is interpolated between segments, which are in time order.

    Times count from `epoch`. For a launch they are MET and `epoch` is the nominal lift-off,
    which an Earth-fixed table need not have. `frame` may be given by name, and `epoch` as text or
    a datetime. `object_id` is a catalogue number and `source` the file. `notes` say how it was
    read or made; `warnings` are for the result. `velocity_error_km_s` is how well the file gave
    the last velocity, which limits `extend`. `cut_s` is how long before the first row its file
    starts, if only some hours were read.
    """

    segments: tuple[Segment, ...]
    frame: Frame = Frame.ITRF
    epoch: Epoch | None = None
    _: KW_ONLY
    covariance: CovarianceTable | None = None
    name: str = ""
    object_id: int | None = None
    source: InputRecord | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    velocity_error_km_s: float = 0.0
    cut_s: float = 0.0

    def __post_init__(self) -> None:
        segments = (self.segments,) if isinstance(self.segments, Segment) else tuple(self.segments)
        if not segments or not all(isinstance(segment, Segment) for segment in segments):
            raise InputError("an ephemeris needs at least one segment.")
        object.__setattr__(self, "segments", tuple(sorted(segments, key=lambda s: s.time_s[0])))
        object.__setattr__(self, "frame", Frame.named(self.frame))
        if self.epoch is not None:
            object.__setattr__(self, "epoch", Epoch.of(self.epoch))

    @property
    def span(self) -> Interval:
        """The time from the first row to the last, with any gaps."""
        spans = [segment.span for segment in self.segments]
        return Interval(min(s.start_s for s in spans), max(s.end_s for s in spans))

    def states(self, time_s: ArrayLike) -> tuple[Floats, Floats]:
        """Return positions and velocities (n, 3) at these times.

        They are NaN outside every segment, and the later segment's at a boundary.
        """
        time_s = _times(time_s)
        position, velocity = np.full((2, len(time_s), 3), np.nan)
        for segment in self.segments:
            inside = (time_s >= segment.time_s[0]) & (time_s <= segment.time_s[-1])
            position[inside], velocity[inside] = segment.states(time_s[inside])
        return position, velocity

    def in_frame(self, frame: Frame | str) -> "Ephemeris":
        """Return the same motion in another frame. The covariance keeps the frame that it names."""
        frame = Frame.named(frame)
        if frame is self.frame:
            return self
        if self.epoch is None:
            raise InputError(
                f"a table in {self.frame} cannot be turned into {frame} without a date.",
                "Give the nominal lift-off that it was made for, with --liftoff.",
                source=self.source.name if self.source else None,
            )
        segments = tuple(
            Segment(
                s.time_s,
                *transform(s.position_km, s.velocity_km_s, self.frame, frame, self.epoch, s.time_s),
            )
            for s in self.segments
        )
        return replace(self, segments=segments, frame=frame)


def _times(time_s: ArrayLike) -> Floats:
    return np.atleast_1d(np.asarray(time_s, dtype=np.float64))
