"""The two forms a recording takes: a stream of raw samples, and epochs held in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import timezone, tzinfo
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple, SupportsFloat

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

STEP_S = 30  # one state is given for each step, as in polysomnography
STEPS_PER_MIN = 60 // STEP_S
STEPS_PER_HOUR = 3600 // STEP_S
GGIR_EPOCH_S = 5
DAY_S = 86400

MAX_DAYS = 400
LONG_GAP_DAYS, GAP_PER_DATA = 30, 10
MIN_RATE, MAX_RATE = 10, 3200
SEAM_S = 2  # files that lie closer have no gap between them


class Gaps(Enum):
    """What a file says of the time for which it has no samples."""

    UNEXPLAINED = auto()  # as in any table
    IDLE = auto()  # the device lay still, in idle sleep mode
    NO_DATA = auto()


class Fault(IntEnum):
    """What is wrong with a step's signal. From NO_DATA on it is unusable. Signal files store these numbers."""

    NONE = 0
    PERHAPS_IDLE = 1  # an unexplained gap that is taken for a still device
    NO_DATA = 2
    BROKEN_SENSOR = 3


def is_unusable(faults: Ints) -> Bools:
    """Return where there are no data, or the sensor is broken."""
    return faults >= Fault.NO_DATA


class Readings(NamedTuple):
    """Light and marker presses, which are shown to a scorer and read by no rule. Times are unix seconds."""

    light_time: Floats
    light: Floats
    presses: Floats | None = None  # of the event marker; None if there is no such button

    def earlier_by(self, seconds: float) -> "Readings":
        """Return the readings with their times moved back by so many seconds."""
        return Readings(self.light_time - seconds, self.light, None if self.presses is None else self.presses - seconds)


@dataclass(frozen=True)
class Samples:
    """A block of raw samples: unix seconds, an (n, 3) array in g, and degrees Celsius where measured.

    A last, empty block may give the time until which the device lay idle, and wrote nothing.
    `device` is a place in the recording's `devices`.
    """

    time: Floats
    xyz: Floats
    temperature: Floats | None = None
    idle_until: float | None = None
    readings: tuple[Readings, ...] = ()
    device: int = 0

    def __getitem__(self, which: slice | Bools) -> "Samples":
        temperature = None if self.temperature is None else self.temperature[which]
        return replace(self, time=self.time[which], xyz=self.xyz[which], temperature=temperature)

    def later_by(self, seconds: float) -> "Samples":
        """Return the block with its times moved on by so many seconds."""
        if not seconds:
            return self
        idle_until = None if self.idle_until is None else self.idle_until + seconds
        readings = tuple(reading.earlier_by(-seconds) for reading in self.readings)
        return replace(self, time=self.time + seconds, idle_until=idle_until, readings=readings)


@dataclass
class Raw:
    """A recording of raw acceleration, as `read` returns it for a device file or a table of samples.

    The samples are not held in memory. Pass it to `classify` or `features`, or call `to_frame`.

    Attributes
    ----------
    id : str
        The recording's name in the tables.
    source : str
        The file that it is read from.
    rate : float
        The sample rate, in Hz.
    tz : tzinfo
        The zone in which its times are shown.
    blocks : callable
        Each call reads the source again, and yields a block of samples at a time.
    notes : list
        What to know about the recording. `str` gives a note's words.
    quality : dict
        Figures for the summary, such as the number of damaged blocks.
    gaps : Gaps
        What the file says of the time for which it has no samples.
    stops : set of float
        Unix times beside which a gap is no idle sleep: the device was docked, or a file ended. Reading adds them.
    is_device_file : bool
        Whether it comes from a device's own file, and not from a table.
    broken : list of (float, float)
        Spans of unix time that the source itself calls faulty.
    has_true_dates : bool
        False if the source gives clock times but not the real dates, as NHANES does.
    devices : tuple of str
        The serial numbers that its files give.
    has_stated_offset : bool
        Whether a device file's header settled the UTC offset of its clock.

    Examples
    --------
    >>> read("p01.cwa").rate  # doctest: +SKIP
    100.0
    """

    id: str
    source: str
    rate: float
    tz: tzinfo
    blocks: Callable[[], Iterator[Samples]]
    notes: list[Message] = field(default_factory=list)
    quality: dict[str, Any] = field(default_factory=dict)
    gaps: Gaps = Gaps.UNEXPLAINED
    stops: set[float] = field(default_factory=set)
    is_device_file: bool = False
    broken: list[tuple[float, float]] = field(default_factory=list)
    has_true_dates: bool = True
    devices: tuple[str, ...] = ()
    has_stated_offset: bool = False

    def __post_init__(self) -> None:
        # Real clocks run a few per cent off their nominal rate.
        if not MIN_RATE * 0.97 <= self.rate <= MAX_RATE * 1.03:
            raise SleepclassError(
                f"the sample rate is {self.rate:.3g} Hz; raw data must be between {MIN_RATE} and {MAX_RATE} Hz. "
                "Check the time column, or export the raw samples again."
            )

    def to_frame(self) -> pd.DataFrame:
        """Read all samples as they were recorded: uncalibrated, and with gaps left open.

        Returns
        -------
        DataFrame
            The columns time, x, y and z (in g). It holds the whole file in memory.

        Examples
        --------
        >>> read("p01.cwa").to_frame().head()  # doctest: +SKIP
        """
        blocks = list(self.blocks())
        frame = pd.DataFrame(np.concatenate([block.xyz for block in blocks]), columns=["x", "y", "z"])
        frame.insert(0, "time", local_times(np.concatenate([block.time for block in blocks]), self.tz))
        return frame


@dataclass
class Epochs:
    """A whole recording as GGIR's epochs, as `read` returns it for GGIR's output or an epoch table.

    The epochs follow one another without holes. Pass it to `classify` or `features`, or call `to_frame`. A step is
    a period of 30 s, which is the unit that is classified.

    Attributes
    ----------
    id : str
        The recording's name in the tables.
    start : float
        The unix time at which the first epoch begins.
    anglez : ndarray
        Each epoch's arm angle, in degrees. NaN marks an epoch with no data.
    enmo : ndarray or None
        Each epoch's ENMO, in g.
    seconds : int
        The length of an epoch. It is 60, or divides 30.
    tz : tzinfo
        The zone in which its times are shown.
    source : str
        The file that it was read from.
    has_clock : bool
        False if the time of day is not known.
    measures : dict of ndarray
        What was taken from the raw samples for each feature set, with a row for each step.
    imputed, ggir_nonwear, marker : ndarray or None
        For each step, whether it was filled in, GGIR calls it nonwear, or the event marker was pressed.
    temperature, light : ndarray or None
        For each step, degrees Celsius, and the light as the device gives it.
    notes : list
        What to know about the recording. `str` gives a note's words.
    quality : dict
        Figures for the summary, such as the calibration error.
    faults : ndarray or None
        For each step, what the reader found wrong with the signal.
    has_true_dates : bool
        False if the source gives clock times but not the real dates, as NHANES does.

    Examples
    --------
    >>> read("output_mystudy", series="p01").seconds  # doctest: +SKIP
    5
    """

    id: str
    start: float
    anglez: Floats
    enmo: Floats | None = None
    seconds: int = GGIR_EPOCH_S
    tz: tzinfo = timezone.utc
    source: str = ""
    has_clock: bool = True
    measures: dict[str, Floats] = field(default_factory=dict)
    imputed: Bools | None = None
    ggir_nonwear: Bools | None = None
    temperature: Floats | None = None
    notes: list[Message] = field(default_factory=list)
    quality: dict[str, Any] = field(default_factory=dict)
    faults: Ints | None = None
    light: Floats | None = None
    marker: Bools | None = None
    has_true_dates: bool = True

    def __post_init__(self) -> None:
        if self.seconds not in (1, 2, 3, 5, 6, 10, 15, 30, 60):
            raise SleepclassError(
                f"the epochs are {self.seconds} s long; they must be 60 s or divide 30 s. "
                "Run GGIR part 1 with windowsizes = c(5, 900, 3600), or give the raw file."
            )
        if self.steps == 0:
            raise SleepclassError(f"holds less than {STEP_S} s of data. Give a longer recording.")
        if np.isnan(self.anglez).all():
            raise SleepclassError("anglez is empty throughout. Export the epochs again with do.anglez = TRUE.")
        check_span(self.steps * STEP_S)

    @property
    def steps(self) -> int:
        """Return the number of whole 30 s steps."""
        return len(self.anglez) * self.seconds // STEP_S

    @property
    def step_times(self) -> Floats:
        """Return the unix time at which each step begins."""
        return self.start + STEP_S * np.arange(self.steps, dtype=float)

    def by_step(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return per-epoch values laid out with one row a step."""
        if self.seconds > STEP_S:
            return np.repeat(values, self.seconds // STEP_S)[:, None]
        width = STEP_S // self.seconds
        return values[: self.steps * width].reshape(self.steps, width)

    def channels(self) -> dict[str, NDArray[Any]]:
        """Return each step's ENMO, and its light, temperature and marker if the input has them."""
        enmo = np.full(self.steps, np.nan) if self.enmo is None else self.by_step(self.enmo).mean(axis=1)
        has_data = True if self.faults is None else self.faults != Fault.NO_DATA
        measured = {"enmo": (enmo, 4), "light": (self.light, 1), "temperature": (self.temperature, 2)}
        return {
            name: np.where(has_data, values.astype(float).round(decimals), np.nan)
            for name, (values, decimals) in measured.items()
            if values is not None
        } | ({} if self.marker is None else {"marker": self.marker})

    def only(self, steps: Bools) -> "Epochs":
        """Return these steps as if they followed one another, with only what the nonwear rule reads."""
        kept = steps[np.minimum(np.arange(len(self.anglez)) * self.seconds // STEP_S, self.steps - 1)]
        per_step: dict[str, Any] = {name: getattr(self, name) for name in ("ggir_nonwear", "temperature")}
        per_step = {name: None if values is None else values[steps] for name, values in per_step.items()}
        return replace(self, anglez=self.anglez[kept], enmo=None, measures={}, imputed=None, faults=None, **per_step)

    def held_angle(self) -> Floats:
        """Return anglez, with the last posture held where there is no data."""
        if not np.isnan(self.anglez).any():
            return self.anglez
        return pd.Series(self.anglez).ffill().bfill().to_numpy()

    def to_frame(self) -> pd.DataFrame:
        """Give the epochs under GGIR's column names.

        Returns
        -------
        DataFrame
            The columns timestamp, anglez (in degrees) and ENMO (in g).

        Examples
        --------
        >>> read("output_mystudy", series="p01").to_frame().head()  # doctest: +SKIP
        """
        times = local_times(self.start + self.seconds * np.arange(len(self.anglez), dtype=float), self.tz)
        enmo = np.nan if self.enmo is None else self.enmo
        return pd.DataFrame({"timestamp": times, "anglez": self.anglez, "ENMO": enmo})


def check_span(seconds: SupportsFloat) -> None:
    """Raise an error if a recording spans too long a time to be real."""
    days = abs(float(seconds)) / DAY_S
    if days > MAX_DAYS:
        raise SleepclassError(
            f"spans {days:.0f} days, over the limit of {MAX_DAYS}; the clock was probably reset. "
            "Remove the part with the wrong dates."
        )


def check_gaps(missing_s: float, recorded_s: float) -> None:
    """Raise an error if a recording's gaps are far longer than its data."""
    # Time and memory would follow the gaps, and not the data.
    if missing_s > max(LONG_GAP_DAYS * DAY_S, GAP_PER_DATA * recorded_s):
        raise SleepclassError(
            f"has {missing_s / DAY_S:.0f} days without data beside {recorded_s / DAY_S:.1f} days with data; the clock "
            "was probably reset. Remove the part with the wrong dates, or save each recording as a file of its own."
        )


def local_times(unix_seconds: Floats, tz: tzinfo) -> pd.DatetimeIndex:
    """Return unix seconds as times in this zone. NaN becomes NaT."""
    known = np.isfinite(unix_seconds)
    micros = np.round(np.where(known, unix_seconds, 0) * 1e6).astype("datetime64[us]")
    micros[~known] = np.datetime64("NaT")
    return pd.DatetimeIndex(micros).tz_localize("UTC").tz_convert(tz)
