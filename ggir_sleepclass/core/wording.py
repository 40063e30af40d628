"""Every reason, check, note, failure and remark, with its words.

The words may change freely, as nothing is decided by them. The names may not: they are the codes that users' scripts
and stored files hold. A night's reasons and checks have a second text, which explains them in dictionary.csv.
"""

from collections.abc import Mapping
from enum import unique
from typing import Any

from ggir_sleepclass.core.messages import Code, Message


@unique
class Reason(Code):
    """Why a night is invalid."""

    MOSTLY_NONWEAR = (
        "nonwear in {percent}% of the window{causes:aside}",
        "More of the rest window is nonwear than --max-nonwear-pct allows.",
    )
    NOT_WORN = (
        "nonwear in {percent}% of 23:00 to 07:00{causes:aside}",
        "No rest was found, and more of 23:00 to 07:00 is nonwear than --max-nonwear-pct allows.",
    )
    NO_REST = "no long rest was found", "The device was worn, but the wearer did not lie still for long enough."
    REST_ALL_DAY = (
        "at rest for over {hours} h on end, so the night cannot be told from the day",
        "The rest goes on through the day, as in someone who is bed-bound.",
    )
    CUT_OFF = "the recording covers only part of the night", "The recording begins or ends during the night."
    RUNS_INTO_NONWEAR = (
        "the rest runs into nonwear, so only part of the night was seen",
        "The rest is short, or shorter than the person's other nights, and borders on time that was not seen.",
    )
    PARTLY_UNSEEN = (
        "{minutes} min of nonwear in the window{causes:aside}, so only part of the night was seen",
        "Over 25 min of the rest window are nonwear, or have no usable signal.",
    )
    LIKELY_OFF_WRIST = (
        "{minutes} min of its sleep look like a device off the wrist",
        "Much of the sleep is one unmoving posture, as of a device on the bedside table.",
    )
    LOG_MISFITS = (
        "the sleep log's entry misfits the signal by {minutes:duration}",
        "In a merge: the sleep log's entry leaves out hours of the night's sleep, or takes in hours of activity.",
    )
    NO_SLEEP = "no sleep in the window", "No epoch of the rest window is sleep."
    WINDOW_TOO_LONG = (
        "the window is over {hours} h long",
        "The rest window is too long to be one night: over 20 h, or over 14 h and far longer than the person's others.",
    )
    EXCLUDED = "excluded on review", "A correction excludes the night."


@unique
class MergeReason(Code):
    """Why a merge leaves a night out of GGIR's cleaned files, if not for a `Reason`."""

    FIRST_OR_LAST = (
        "GGIR's settings leave this night out",
        "excludefirstlast, excludefirst.part4 or excludelast.part4 leaves the night out.",
    )
    IN_CLEANING_FILE = "the data cleaning file leaves this night out", "data_cleaning_file lists it under night_part4."
    GUIDER_EDGES_ONLY = (
        "the data cleaning file asks for the guider's edges",
        "data_cleaning_file lists it under relyonguider_part4.",
    )
    NO_LOG_ENTRY = (
        "the sleep log has no whole entry for this night",
        "The study has a sleep log, and that has no usable entry for the night.",
    )
    MASKED = (
        "the study's protocol masks {minutes} min of this night",
        "A setting such as hrs.del.end or study_dates_file masks 15 min or more of the night.",
    )
    TOO_FEW_VALID_HOURS = (
        "fewer than includenightcrit = {hours:g} valid hours from noon to noon",
        "The 24 h around the night have less valid time than includenightcrit asks for.",
    )
    TOO_LITTLE_SLEEP = "next to no sleep in the window", "The sleep period holds under 5 min of sleep."
    NO_NIGHT_FOUND = "no night was found here", "GGIR counts a night on this date, and the classifier found none."
    BEFORE_FIRST_NIGHT = "it lies before GGIR's first night", "The sleep lies before the first night that GGIR numbers."
    SECOND_SLEEP = (
        "GGIR has one row a night, and another sleep has it",
        "Two main sleeps fall on one of GGIR's nights, and the longer one is reported.",
    )
    COUNTED_ELSEWHERE = (
        "its sleep is counted on another night",
        "Another night's sleep period holds most of this sleep.",
    )
    NO_NIGHTS = "the recording holds no night", "The recording includes no midnight, and no night was found in it."


@unique
class Check(Code):
    """Why a night deserves a look. It stays valid."""

    LONG_WAKING = (
        "a waking of {minutes} min was joined into the night",
        "Only in rows that 0.3.0 or an earlier version made. See the column longest_waking_min.",
    )
    SLEEP_NEARBY = (
        "{minutes} min of sleep lie next to the window",
        "There are 30 min of sleep or more within 2 h of the rest window.",
    )
    RESTLESS = (
        "far more restless than the training data",
        "The wearer moved more than anyone whom the model learnt from.",
    )
    SHORT_SLEEP = "very short: under {hours} h of sleep", "The night has under 4 h of sleep."
    LONG_WINDOW = "very long: a window of over {hours} h", "The rest window lasts over 12 h."
    UNUSABLE_IN_WINDOW = (
        "{cause} for {minutes} min of the window",
        "For 10 min or more of the rest window, there are no data or the sensor is broken.",
    )
    UNUSABLE_NEARBY = (
        "{cause} next to the window, so the night may be cut short",
        "Right beside the rest window, there are no data or the sensor is broken.",
    )
    NONWEAR_IN_WINDOW = (
        "{minutes} min of nonwear in the window",
        "The device was off the wrist for 30 min or more of the rest window.",
    )
    NONWEAR_NEARBY = "nonwear lies next to the window", "The device was off the wrist right beside the rest window."
    IDLE_AS_SLEEP = (
        "{minutes} min without samples count as sleep, as they look like idle sleep mode",
        "Gaps in the samples count as sleep, as the device seems to have paused while it lay still.",
    )
    PERHAPS_OFF_WRIST = (
        "the device may have been off the wrist for {minutes} min from {time}",
        "Stillness that counts as sleep could be a device on the bedside table.",
    )
    PERHAPS_A_NAP = (
        "it lies by day and the night itself was not seen, so it may be a nap",
        "A short sleep by day stands for a night that was not seen.",
    )
    CLOCK_IN_DOUBT = (
        "its times may be 1 h off, as a gap hides whether the device followed the clock change",
        "It is not known whether the device's clock followed a clock change.",
    )
    BEFORE_THE_START = (
        "it began after midnight, but is the night before the manifest's start",
        "The night began after midnight on the manifest's start date, so it is dated the day before.",
    )
    TOUCHES_AN_END = (
        "the recording begins or ends inside the window",
        "The rest window reaches the start or the end of the recording.",
    )
    SHORT_NEAR_AN_END = (
        "a short night within an hour of the recording's start or end",
        "The rest window lasts under 6 h, and lies within an hour of the recording's start or end.",
    )
    DIARY_MOSTLY_AWAKE = (
        "the diary's window is mostly activity: awake for {percent}% of it",
        "The wearer was awake for most of the time that the diary gives.",
    )
    DIARY_MISSES_REST = (
        "the diary's window misses {percent}% of the night's rest",
        "The diary's window covers under half of the rest that was detected.",
    )
    SLEEP_WITHOUT_WINDOW = (
        "the sleep that was marked here counts as naps until a window is set",
        "A correction marks sleep on a night that has no rest window.",
    )
    TWO_WINDOWS = (
        "two windows were set for this night, and only the later counts: "
        "for a broken night set one window around it all, and mark the waking as wake",
        "Two corrections set different windows for the night.",
    )
    EDITS_OUT_OF_ORDER = (
        "an older edit overrides a newer one, as its row comes later: sort the corrections by edited_at",
        "The rows of the corrections file are not in the order in which they were made.",
    )
    EDIT_IN_ANOTHER_ZONE = (
        "an edit was made while the recording had another time zone, so it may have moved: look at it again",
        "The recording's time zone has changed since a correction was made.",
    )


@unique
class MergeCheck(Code):
    """Why a merged night deserves a look, if not for a `Check`."""

    LOG_OVERRIDDEN = "a correction overrides the sleep log's entry", "A correction set the window, and not the log."
    LOG_TOO_LONG = (
        "the sleep log's entry is not used, as it lasts {hours} h",
        "The sleep log's entry lasts over 18 h, or over 12 h and is mostly spent awake. It is taken for a slip.",
    )
    LOG_OUTSIDE = (
        "the sleep log's entry is not used, as it has no length or lies outside the recording",
        "The sleep log's entry covers none of the recording.",
    )
    LOG_OF_ANOTHER_ID = (
        "GGIR took the sleep log of {logged} for {id}",
        "GGIR matched the sleep log by the id's digits, and the letters differ.",
    )
    GUIDER_FOUND_NONE = "GGIR's guider found no window, so ours is used", "GGIR's guider found no window."
    GUIDER_MISSED_SLEEP = (
        "GGIR's guider missed most of this sleep, so our window is used",
        "GGIR's guider missed over half of the night's sleep.",
    )
    GUIDER_CUTS_SLEEP = (
        "GGIR cuts this sleep at noon or 18:00, so our window is used",
        "GGIR's guider would have cut the sleep at noon or 18:00.",
    )
    NO_NIGHT_OF_OURS = "no night of ours was found here", "There is a sleep period where the classifier found no night."
    SLEEP_OUTSIDE_PERIOD = (
        "{minutes} min of our night's sleep lie outside this sleep period",
        "The sleep period lacks 30 min or more of the sleep in the classifier's own night.",
    )
    SLEEP_OUTSIDE_OUR_NIGHT = (
        "{minutes} min of this sleep lie outside our night",
        "The sleep period holds 30 min or more of sleep outside the classifier's own night.",
    )
    SLEEP_ERASED = "ignorenonwear = TRUE erased {minutes} min of sleep", "Sleep in GGIR's invalid time does not count."
    SLEEP_IN_INVALID_TIME = (
        "GGIR takes {minutes} min of this sleep for nonwear",
        "An hour or more of the sleep lies in GGIR's invalid time.",
    )


@unique
class Note(Code):
    """What to know about a recording. These make up the column `notes` of summary.csv."""

    # Of its clock.
    NO_ZONE = "No time zone was given: clock times are shown as recorded, and labelled UTC."
    NO_LOCAL_HOUR = (
        "Unix times do not say what the local clock showed, so clock times and weekdays are empty. Give --tz."
    )
    DEVICE_ZONE_UNUSED = "The device's zone was not used, as the file's times already say which zone they are in."
    AXIVITY_CLOCK = "Read as an Axivity export, whose unix times show the device's own clock."
    CLOCK_CHANGE_HIDDEN = (
        "From {time} on, the times may be 1 h off: a gap hides whether the device's clock followed the clock change. "
        "Times with a UTC offset settle it, or a device_tz without summer time, or an id of its own for each part."
    )
    CLOCK_RESET = "The clock was reset; {minutes:.1f} min with the wrong date were left out."
    CLOCK_STEPPED_BACK = "The clock stepped back by {seconds:.0f} s; what overlapped was left out."
    CLOCK_NEVER_SET = (
        "It starts on {date}, so the clock was never set. Durations hold, but clock times and weekdays are empty."
    )
    REPEATED_TIMES = "Samples with a repeated or earlier time were dropped."

    # Of its files.
    DAMAGED_BLOCKS = "Damaged blocks were skipped: {count}."
    FILE_CUT_SHORT = "The file is cut short; what it holds was used."
    LAST_ROW_INCOMPLETE = "The last row ({row!r}) is incomplete and was left out."
    UNIT_FROM_GRAVITY = "Acceleration was read as {unit}, judging by the size of gravity."
    ENMO_IN_MG = "ENMO was read as mg."
    JOINED = "It is joined from {count} files."
    COLUMNS_IN_SOME_FILES = "Not used, as only some of its files have it: {columns:list}."
    DEVICES_CALIBRATED_APART = "Its {count} devices were calibrated apart; the figures are of the worst."
    NHANES_DATES = "NHANES gives true clock times and weekdays, but not the real dates. Times are labelled UTC."
    NHANES_NO_LOG = "No quality log that is surely this person's was found with the files, so none was used."
    NHANES_FLAGS = "The minutes that NHANES's quality log flags, in {count} entries, count as a broken sensor."
    NHANES_FLAGS_OUTSIDE = "Entries of the quality log that lie outside the recording: {count}."
    NHANES_FROM_MIDNIGHT = "The files begin at midnight. If the first day's are missing, the log's flags lie too late."
    UNUSED_IN_ARCHIVE = "Not used from the archive: {files:list}."

    # Of its signal.
    EPOCHS_MISSING = "{missing} of the input's {total} epochs have no data."
    BURSTS = (
        "The data were sampled in bursts of {burst_s:.0f} s, with pauses of {pause_s:.0f} s. "
        "Sleep cannot be found in these: it needs an unbroken signal."
    )
    IMPUTED_DAYS = "{hours:.1f} h repeat another day exactly, as imputed data does; they count as nonwear."
    GAPS_FILLED_IN = "Some epochs are all zeros or lie on a straight line, as where gaps were filled in."
    NO_DATA = "{minutes:duration} without data count as nonwear."
    BROKEN_SENSOR = "{minutes:duration} with a broken sensor, such as a stuck or clipped axis, count as nonwear."
    IDLE = "{minutes:duration} without samples hold the last posture, as in idle sleep mode."
    REST_ROUND_THE_CLOCK = (
        "Rest goes on round the clock, as in a newborn or someone bed-bound. "
        "Nights cannot be told from naps there, so those dates have neither."
    )
    SIMULATED = "This recording is simulated. It shows the output, and says nothing about accuracy."

    # Of the model.
    STAGES = "Sleep stages from movement are for group averages at best."
    OTHER_WEAR_SITE = (
        "The model {model} was made for the {made_for}, and the device was on the {worn_on}: "
        "its accuracy there is not known."
    )
    NO_TEMPERATURE = "The model was trained with temperature, which this recording lacks; its mean stood in."
    LONG_EPOCHS = "The epochs are {seconds} s long; GGIR's usual 5 s epochs show more of the movement."
    ODD_EPOCHS = "Epochs of {seconds} s do not divide 5 s, so the movement is seen only every 30 s."
    SHORT_RECORDING = "The recording is shorter than a night, so the model had little context."

    # Of the manifest and the diary.
    CUT_TO_VISIT = "What lies before the manifest's start or after its end was left out."
    FILES_OUTSIDE_VISIT = "These files lie outside the manifest's start and end: {files:list}."
    VISIT_FAR_FROM_DATA = (
        "The manifest's {edge} is over {days} days from the data. Check its year, and the order of day and month."
    )
    FREE_DAYS_OUTSIDE = "These free days of the manifest lie outside the recording: {days:list}."
    NOT_IN_DIARY = "The diary does not have this id."
    NO_ENTRY_FITS = "No diary entry fits this recording's dates and signal."
    NUMBERED_ENTRIES_UNUSED = (
        "The diary's numbered nights were not used: it has no date, and its id may stand for several visits. "
        "Add dates, or give each visit an id of its own."
    )
    DIARY_FITS_SHIFTED = "The diary was not used, so mend its dates and times: it fits the signal much better {shift}."

    AS_STORED = "{text}"  # by a release that had no codes


@unique
class Unused(Code):
    """Why an entry, a row or a sheet of a diary or a corrections file was not used."""

    NO_BEDTIME = "incomplete: it has no bedtime"
    NO_WAKING = "incomplete: it has no waking"
    DUPLICATED = "duplicated: this night is given again with other times"
    DATES_MISFIT = "implausible: its two dates do not fit its times"
    TWELVE_HOUR_CLOCK = "implausible: it runs from one morning to the next, as if typed on a 12 h clock"
    START_AT_MIDNIGHT = "implausible: the manifest's start is midnight in another zone, and may mean a date. Give dates"
    START_BEFORE_DATA = "implausible: its number may count from the manifest's start or the later data. Give dates"
    OTHER_WEEKDAY = "implausible: it is of a {named} evening, but its date or number is that of a {counted}"
    IMPLAUSIBLE_LENGTH = "implausible: it is {hours} h long"
    MISSES_SLEEP = "implausible: it leaves out {minutes:duration} of the night's sleep"
    HOLDS_ACTIVITY = "implausible: it takes in {minutes:duration} of activity outside the night's rest"
    FITS_SHIFTED = "implausible: the person's whole diary fits the signal much better {shift}"
    OVERLAPS = "implausible: it overlaps the night before"
    SHORTER_PERIOD = "a longer period of sleep sets this night: {place}"
    REPEATED = "repeats {place}"
    OUTSIDE_RECORDING = "outside the recording"
    OF_ANY_VISIT = (
        "it has no date, and its id may stand for several visits. Add dates, or give each visit an id of its own"
    )
    WINDOW_CORRECTED = "overridden: a correction set this night's window"
    NIGHT_EXCLUDED = "overridden: a correction excludes this night"
    RECORDING_FAILED = "its recording failed"
    NO_RECORDING = "no recording has this id"

    A_NAP = "a nap"
    OF_ANOTHER_KIND = "its type is not night, nap or nonwear"
    AN_EXAMPLE = "an example"
    A_HEADER = "a header"
    A_COMMENT = "begins with #"
    ABOVE_HEADER = "above the header"
    UNDER_HEADING = "stands under {heading!r}"
    NO_DATE = "has times but no date"
    NO_TIMES = "holds no times"
    TIMES_NOT_UNDERSTOOD = "its times are not understood"
    NO_HEADER = "no header"
    NO_ACTION = "no action and no time"
    NO_BED_AND_WAKE = "has no columns for bed and wake"
    SHEET_OF_OTHER_THINGS = "its name says that it is not of nights"
    NOT_READ = "{cause}"


@unique
class Failure(Code):
    """Why a recording has no result. `file` is the file at fault."""

    UNUSABLE_INPUT = "{file}: {cause}"
    NO_FILE_FITS = "{file}: {place}: no recording fits {pattern!r}. Paths start from the manifest's folder."
    NO_FILE_NAMED = "{file}: {place}: names no file. Paths start from the manifest's folder."
    NAME_MISFITS = "{file}: its name does not fit the id pattern {pattern}. Rename it, or change the pattern."
    SERIES_MISFITS = (
        "{file}: its series {series} does not fit the id pattern {pattern}. Rename it, or change the pattern."
    )
    OUT_OF_MEMORY = "{file}: there was not enough memory. Use fewer --jobs."
    PROCESS_DIED = "{file}: the process working on it died, perhaps for lack of memory. Use fewer --jobs."
    UNEXPECTED = "{file}: failed unexpectedly ({kind}: {cause}). Please report this."


@unique
class Remark(Code):
    """What to know about a whole run. Each stands before a list of names, which run.json holds under its code."""

    IGNORED_FILES = "Not recordings, so ignored"
    FILES_WITHOUT_ROW = "Not classified, as the manifest has no row for them"
    PIECES = "These may be pieces of one recording. To join them, give them one id with a manifest or an id pattern"
    WITH_OTHER_FILES = "These have other files than before. Check that any corrections still belong to them"
    WITH_OTHER_DEVICE_ZONE = "The device's zone has changed, which may move the signal under the corrections of"
    KEPT_WITHOUT_ROW = "Kept, though their files or their rows in the manifest have gone"
    COPIES = "Copies of other files, so they count once"
    RENAMED = "Renamed, as another recording has the same id"
    DOUBLES = "These may be one recording that counts twice. If so, remove one"
    FROM_OTHER_VERSIONS = "Kept as another version made them (see the column version; classify redoes them)"
    CORRECTIONS_WITHOUT_RECORDING = "Corrections that fit no recording"
    CORRECTIONS_OVERRIDDEN = f"In these, {Check.TWO_WINDOWS.wording}"
    CORRECTIONS_IN_ANOTHER_ZONE = f"In these, {Check.EDIT_IN_ANOTHER_ZONE.wording}"
    DIARY_IDS_WITHOUT_RECORDING = "Diary ids without a recording"
    RECORDINGS_WITHOUT_DIARY = "Recordings without a diary id"
    DIARY_DUPLICATE_IDS = "Duplicate diary ids"
    DIARY_NOT_READ = "Parts of the diary that have times, but were not read"
    DIARY_OF_ANY_VISIT = "The diary's numbered nights were not used, as they could be another visit's. Add dates for"
    DIARY_USED_TWICE = "These took the same diary entry. Unless they are of one person, give each an id of its own"
    DIARY_MISFITS = (
        "The diary was not used, so mend its dates and times, or name morning dates with --diary-columns morning=...: "
        "it fits the signal much better if shifted"
    )


CODES = {code.key: code for kind in Code.__subclasses__() for code in kind}


def stored_message(stored: Mapping[str, Any]) -> Message:
    """Return the message that `Message.as_plain` gave."""
    facts = dict(stored)
    return Message(CODES[facts.pop("code")], **facts)
