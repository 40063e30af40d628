"""The devices and programs whose files are not read here, each with its name and the way out."""

import re

from ggir_sleepclass.core.errors import SleepclassError

_COUNTS = "Counts cannot be turned back into acceleration"
_BY_ITS_MAKER = f"{_COUNTS}, so score it with its maker's program"
_BY_GGIR = f'{_COUNTS}. Score it with its maker\'s program, or with GGIR alone and dataFormat = "{{}}"'
_THROUGH_GGIR = "GGIR reads it: use sleepclass_ggir(), or give its output"
_SCORED = "It holds that program's own results. Give the raw acceleration"

# The ending of a file's name, what its first lines hold, what it is, and the way out.
_KNOWN = (
    ("mtn", "motionwatch|motionware|camntech|<motionfile|mw counts", "a MotionWatch export", _BY_ITS_MAKER),
    ("awc", r"\bactical\b", "an Actical export", _BY_GGIR.format("actical_csv") + " for a csv export"),
    (
        "",
        "actiware|actiwatch",
        "an Actiwatch export by Actiware",
        _BY_GGIR.format("actiwatch_csv") + " for an export in English",
    ),
    ("awd", "", "a file of Actiwatch or MotionWatch counts", _BY_GGIR.format("actiwatch_awd")),
    ("", r"acttrust|actlumus|condor instruments|\bpimn\b", "an ActTrust export", _BY_ITS_MAKER),
    ("", r"\Agenea/", "a file of the GENEA, GENEActiv's forerunner", "Convert it to a csv file of time, x, y and z"),
    ("", "sensewear", "a SenseWear export", _BY_GGIR.format("sensewear_xls")),
    ("", r"acceleration \(mg\) - \d{4}", "a UK Biobank epoch file", "It lacks the arm's angle. Give the cwa file"),
    ("agd", r"axis ?1\W+axis ?2\W+axis ?3", "a file of ActiGraph counts", "Give the gt3x file, or export raw data"),
    ("agdc", "", "a CentrePoint file (agdc)", "Have CentrePoint export it as gt3x or as raw csv"),
    ("wav", "", "a wav file", "Give the cwa file that it was made from"),
    ("", "mdtc", "a Parmay Matrix file", _THROUGH_GGIR),
    ("", r"fitbit|minutes asleep|minutesasleep", "a Fitbit export", _SCORED),
    ("", r"healthkit|<healthdata|hkcategory", "an Apple Health export", _SCORED),
    ("", r"activpal|activitycode", "an activPAL export", _SCORED),
    ("", r"timenum\W.*class_id", "a time series of GGIR's part 5", "Give GGIR's output folder, or its meta/basic"),
    ("", r"\A\d{10}\.\d+\s*\n\d+\.\d+\s*\n", "an Empatica E4 file of another sensor", "Give ACC.csv"),
)
ENDINGS = tuple(ending for ending, *_ in _KNOWN if ending)


def refusal_of(head: str = "", ending: str = "") -> SleepclassError | None:
    """Return the error that names a file by its first lines or its name's ending, or None if it is not known."""
    for known, holds, name, way_out in _KNOWN:
        if (ending and ending == known) or (holds and re.search(holds, head.lower())):
            return SleepclassError(f"is {name}, which cannot be used here. {way_out}.")
    return None
