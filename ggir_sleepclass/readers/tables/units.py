"""What the headers of a signal table declare: units, and the zone of its times."""

import re

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.readers.parsing.text import declared_unit

STANDARD_GRAVITY = 9.80665

# Each unit's zero and size, in the unit that is used here: g, degrees, or degrees Celsius.
_Units = dict[str, tuple[float, float]]
_ACCELERATION: _Units = {
    **dict.fromkeys(("g", "gs"), (0, 1.0)),
    **dict.fromkeys(("mg", "millig"), (0, 0.001)),
    **dict.fromkeys(("ms2", "mss", "msec2"), (0, 1 / STANDARD_GRAVITY)),
    "164g": (0, 1 / 64),
}
_ANGLE: _Units = {
    **dict.fromkeys(("deg", "degree", "degrees"), (0, 1.0)),
    **dict.fromkeys(("rad", "radian", "radians"), (0, 180 / np.pi)),
}
_TEMPERATURE: _Units = {
    **dict.fromkeys(("c", "degc", "celsius", "degreesc", "degreescelsius"), (0, 1.0)),
    **dict.fromkeys(("f", "degf", "fahrenheit"), (32, 5 / 9)),
    **dict.fromkeys(("k", "kelvin"), (273.15, 1.0)),
}
_UNITS = {
    "x": _ACCELERATION,
    "y": _ACCELERATION,
    "z": _ACCELERATION,
    "enmo": _ACCELERATION,
    "anglez": _ANGLE,
    "temperature": _TEMPERATURE,
}


def unit_of(header: str) -> str:
    """Return the unit in a header such as "ENMO (mg)" or "enmo_mg", as letters and digits, or an empty string."""
    suffix = re.search(r"(?:[_ .]|^[xyz]|^enmo)(m?g)$", header.lower())
    unit = declared_unit(header) or (suffix[1] if suffix else "")
    return re.sub(r"[^a-z0-9]", "", unit.replace("\N{SUPERSCRIPT TWO}", "2"))


def in_our_unit(values: Floats, role: str, header: str) -> Floats:
    """Convert a column from the unit in its header to g, degrees or degrees Celsius."""
    unit = unit_of(header)
    if not unit or role not in _UNITS:
        return values
    if unit not in _UNITS[role]:
        raise SleepclassError(
            f"the column {header!r} has a unit that is not known here. "
            f"Convert it to {next(iter(_UNITS[role]))}, and say so in the header."
        )
    zero, size = _UNITS[role][unit]
    return values if (zero, size) == (0, 1) else (values - zero) * size
