"""Hypnograms in NSRR's and Compumedics' XML, and in EDF+ annotations."""

import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEP_S
from ggir_sleepclass.readers.hypnograms.cells import number_in
from ggir_sleepclass.readers.hypnograms.names import stage_named
from ggir_sleepclass.readers.hypnograms.tables import Hypnogram, listed_stages
from ggir_sleepclass.readers.parsing.text import byte_blocks, encoding_of, first_bytes

_COMPUMEDICS_CODES = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N4", "5": "R", "6": "MT", "9": "Unscored"}
_ANONYMISED_YEAR = 1985


def annotated_hypnogram(path: Path) -> Hypnogram | None:
    """Read the hypnogram in an XML or EDF+ file. Return None if the file is neither."""
    head = first_bytes(path, 256)
    if re.match(rb"0 {7}.{160}\d\d\.\d\d\.\d\d", head, re.DOTALL):
        return _from_edf(path)
    if re.match(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<", head):
        content = b"".join(byte_blocks(path))
        # Stages are plain ASCII, so whatever code page the notes are in does no harm.
        return _from_xml(content.decode(encoding_of(content), errors="replace"))
    return None


def _spans(found: list[tuple[str, str, str]], start: str | None) -> Hypnogram:
    if not found:
        raise SleepclassError("holds no sleep stages. Give the file that has the scoring.")
    rows = pd.DataFrame(found, columns=["time", "duration", "stage"], index=range(1, len(found) + 1))
    return Hypnogram(rows, {"time": "s"}, start=start)


def _from_xml(content: str) -> Hypnogram:
    if "<!ENTITY" in content:
        raise SleepclassError("defines XML entities, which no hypnogram does. Export it again.")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except ElementTree.ParseError as error:
        raise SleepclassError(f"is not whole XML ({error}). Export it again.") from None
    if codes := [(stage.text or "").strip() for stage in root.iterfind(".//SleepStages/SleepStage")]:
        stages = pd.Series([_COMPUMEDICS_CODES.get(code, f"code {code}") for code in codes], range(1, len(codes) + 1))
        return listed_stages(stages, number_in(root.findtext(".//EpochLength", "").strip()) or STEP_S)
    found = [
        (event.findtext("Start", ""), event.findtext("Duration", ""), event.findtext("EventConcept", ""))
        for event in root.iter("ScoredEvent")
        if event.findtext("EventType", "").startswith("Stages")
    ]
    # NSRR removes the date, and keeps the time of day.
    clock = re.search(r"(\d\d)[.:](\d\d)[.:](\d\d)\s*$", root.findtext(".//ClockTime", ""))
    return _spans(found, ":".join(clock.groups()) if clock else None)


def _from_edf(path: Path) -> Hypnogram:
    import edfio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # a file that is cut short
            edf = edfio.read_edf(path)
            annotations, start = edf.annotations, f"{edf.starttime:%H:%M:%S}"
    except (ValueError, IndexError, UserWarning) as error:
        raise SleepclassError(f"is not a whole EDF+ file ({error}). Export it again.") from None
    try:
        if edf.startdate.year != _ANONYMISED_YEAR:
            start = f"{edf.startdate} {start}"
    except ValueError:
        pass  # the date was removed
    found = [
        (str(note.onset), str(note.duration or 0), note.text)
        for note in annotations
        if "stage" in note.text.lower() or stage_named(note.text) not in (None, Label.UNSCORED)
    ]
    return _spans(found, start)
