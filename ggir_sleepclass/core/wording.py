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
        "nonwear takes up {percent}% of the rest window{causes:aside}",
        "Nonwear takes up more of the rest window than --max-nonwear-pct allows, which is 30% by default.",
    )
    NOT_WORN = (
        "no rest was found, and nonwear takes up {percent}% of 23:00 to 07:00{causes:aside}",
        "No rest window was found, and nonwear takes up more of 23:00 to 07:00 than --max-nonwear-pct allows.",
    )
    NO_REST = (
        "no long rest was found",
        "The device was worn, but the person did not lie still for long enough for a rest window to be found.",
    )
    REST_ALL_DAY = (
        "the person was at rest for over {hours} h on end, so the night cannot be told from the day",
        "The rest goes on through the day, as in someone who is bed-bound, so the night has no clear start or end.",
    )
    CUT_OFF = "the recording covers only part of the night", "The recording begins or ends during the night."
    RUNS_INTO_NONWEAR = (
        "the rest runs into nonwear, so only part of the night was seen",
        "The rest window is short, or shorter than the person's other nights, and lies next to nonwear. "
        "The person may have slept during that nonwear.",
    )
    PARTLY_UNSEEN = (
        "the rest window holds {minutes} min of nonwear{causes:aside}, so only part of the night was seen",
        "The rest window holds over 25 min of nonwear, which includes time without a usable signal. "
        "This rule is off if --max-nonwear-pct is above 30.",
    )
    LIKELY_OFF_WRIST = (
        "{minutes} min of the night's sleep look like a device off the wrist",
        "The device did not move at all during much of what was classified as sleep. "
        "It probably lay on the bedside table.",
    )
    LOG_MISFITS = (
        "the sleep log's entry disagrees with the signal by {minutes:duration}",
        "The sleep log's entry leaves out over 2.5 h of the night's sleep, or includes over 2.5 h of activity. "
        "This reason occurs only in a merge into GGIR's output.",
    )
    NO_SLEEP = (
        "no sleep was found in the rest window",
        "No epoch in the rest window was classified as sleep.",
    )
    WINDOW_TOO_LONG = (
        "the rest window is over {hours} h long, which is too long for one night",
        "The rest window is too long to be one night. The limit is 20 h. "
        "For a detected window it is 4 h more than the person's usual night, but at least 14 h and at most 20 h.",
    )
    EXCLUDED = (
        "excluded on review",
        "Someone excluded the night, on the review page or in a corrections file.",
    )


@unique
class MergeReason(Code):
    """Why a merge leaves a night out of GGIR's cleaned files, if not for a `Reason`."""

    FIRST_OR_LAST = (
        "GGIR's settings leave this night out",
        "The night is the recording's first or last, and GGIR's excludefirstlast, excludefirst.part4 or "
        "excludelast.part4 leaves it out.",
    )
    IN_CLEANING_FILE = (
        "the data cleaning file leaves this night out",
        "GGIR's data_cleaning_file lists the night in its column night_part4.",
    )
    GUIDER_EDGES_ONLY = (
        "the data cleaning file says to rely on the guider for this night",
        "GGIR's data_cleaning_file lists the night in its column relyonguider_part4. "
        "The SPT is then the guider's window, and the night is not in the cleaned files.",
    )
    NO_LOG_ENTRY = (
        "the sleep log has no usable entry for this night",
        "The study has a sleep log, but the log has no usable entry for this night.",
    )
    MASKED = (
        "the study's protocol masks {minutes} min of this night",
        "A GGIR setting such as hrs.del.end or study_dates_file masks 15 min or more of the night.",
    )
    TOO_FEW_VALID_HOURS = (
        "there are fewer than includenightcrit = {hours:g} valid hours from noon to noon",
        "The 24 h from noon to noon have fewer valid hours than GGIR's includenightcrit asks for.",
    )
    TOO_LITTLE_SLEEP = (
        "the SPT holds almost no sleep",
        "The SPT holds under 5 min of sleep.",
    )
    NO_NIGHT_FOUND = (
        "sleepclass found no night on this date",
        "GGIR counts a night on this date, but sleepclass found none.",
    )
    BEFORE_FIRST_NIGHT = (
        "this sleep lies before GGIR's first night",
        "The sleep lies before GGIR's night 1, so part 4 cannot report it.",
    )
    SECOND_SLEEP = (
        "GGIR reports one sleep a night, and another sleep is reported for this night",
        "Two main sleeps fall on the same GGIR night. "
        "Part 4 reports one sleep a night, so only the longer one is reported.",
    )
    COUNTED_ELSEWHERE = (
        "this sleep is counted on another night",
        "The SPT of another night already covers most of this night's rest window. No sleep is counted twice.",
    )
    NO_NIGHTS = "the recording holds no night", "The recording includes no midnight, and no night was found in it."


@unique
class Check(Code):
    """Why a night deserves a look. It stays valid."""

    LONG_WAKING = (
        "the night includes a waking of {minutes} min",
        "The night includes a long waking. Only versions up to 0.3.0 gave this check. "
        "Later versions give the column longest_waking_min instead.",
    )
    SLEEP_NEARBY = (
        "{minutes} min of sleep lie next to the rest window, which may be too short",
        "There are 30 min of sleep or more in the 2 h before and the 2 h after the rest window. "
        "The window may be too short, and so miss part of the night.",
    )
    RESTLESS = (
        "the night is far more restless than the model's training data",
        "The person moved more than in any night that the model was trained on, so the night's sleep time is less "
        "certain.",
    )
    SHORT_SLEEP = (
        "the night is very short, with under {hours} h of sleep",
        "The night has under 4 h of sleep. That may be true, or part of the night may have been missed.",
    )
    LONG_WINDOW = (
        "the night is very long, with a rest window of over {hours} h",
        "The rest window lasts over 12 h. It may include quiet time before or after the night.",
    )
    UNUSABLE_IN_WINDOW = (
        "{minutes} min of the rest window have no usable signal ({cause})",
        "For 10 min or more of the rest window, there are no data or the sensor is broken. "
        "Any sleep in that time is not counted.",
    )
    UNUSABLE_NEARBY = (
        "there is no usable signal next to the rest window ({cause}), so the night may be cut short",
        "Just before or after the rest window, there are no data or the sensor is broken. "
        "The person may have slept in that time.",
    )
    NONWEAR_IN_WINDOW = (
        "the rest window holds {minutes} min of nonwear",
        "The device was off the wrist for 30 min or more of the rest window. Any sleep in that time is not counted.",
    )
    NONWEAR_NEARBY = (
        "nonwear lies next to the rest window, so the night may be cut short",
        "The device was off the wrist just before or after the rest window. The person may have slept in that time.",
    )
    IDLE_AS_SLEEP = (
        "{minutes} min without samples count as sleep, as they look like idle sleep mode",
        "Gaps in the data add up to 10 min or more of the night's sleep. They look like idle sleep mode, in which a "
        "device stops sampling while it lies still. If they have another cause, sleep time may be too high.",
    )
    PERHAPS_OFF_WRIST = (
        "the device may have been off the wrist for {minutes} min from {time}",
        "The device lay so still for part of the night that it may have been on the bedside table. "
        "That time counts as sleep, so sleep time may be too high.",
    )
    PERHAPS_A_NAP = (
        "this sleep may be a nap, as it lies in the daytime and most of the night was not seen",
        "A daytime rest of under 6 h was taken as the night. "
        "Over half of the night itself was nonwear or not recorded, so this rest may be a nap.",
    )
    CLOCK_IN_DOUBT = (
        "the night's times may be 1 h off, as a gap hides whether the device followed the clock change",
        "Summer time began or ended while there were no data, so it is not known whether the device's clock changed "
        "too. The night's clock times may be 1 h off.",
    )
    BEFORE_THE_START = (
        "the night began after midnight on the manifest's start date, so it is dated the day before",
        "The night is dated one day before the start that the manifest (your table of recordings) gives. "
        "If the start is 6 May and the person went to bed at 00:30 that day, the night is dated 5 May.",
    )
    TOUCHES_AN_END = (
        "the recording begins or ends inside the rest window",
        "The rest window reaches the start or the end of the recording, so some of the night may be missing.",
    )
    SHORT_NEAR_AN_END = (
        "the night is short, and lies within an hour of the recording's start or end",
        "The rest window lasts under 6 h, and lies within an hour of the recording's start or end. "
        "Some of the night may be missing.",
    )
    DIARY_MOSTLY_AWAKE = (
        "the person was awake for {percent}% of the diary's window",
        "The person was awake for most of the time between the diary's bedtime and wake time. "
        "The entry may be wrong, or the person slept badly.",
    )
    DIARY_MISSES_REST = (
        "the diary's window misses {percent}% of the night's rest",
        "The diary's bedtime and wake time cover under half of the rest that was detected in the signal. "
        "The diary still sets the rest window, so check the entry.",
    )
    SLEEP_WITHOUT_WINDOW = (
        "sleep was marked on a night without a rest window, so it counts as naps until you set a window",
        "A correction marks sleep on a night that has no rest window. "
        "That sleep counts as naps until a correction sets a window.",
    )
    TWO_WINDOWS = (
        "two windows were set for this night, and only the later edit counts (for a broken night, set one window "
        "around the whole night and mark the waking as wake)",
        "Two corrections set different rest windows for the night. Only the one that was made later counts.",
    )
    EDITS_OUT_OF_ORDER = (
        "an older edit overrides a newer one, as its row comes later: sort the corrections by edited_at",
        "The rows of the corrections file were not in the order in which they were made, so an older edit overrode a "
        "newer one. Only versions up to 0.3.0 gave this check.",
    )
    EDIT_IN_ANOTHER_ZONE = (
        "the time zone has changed since this night was edited, so check that the edit still covers the right time",
        "The recording's time zone has changed since a correction was made. "
        "The correction may now cover a different part of the signal.",
    )


@unique
class MergeCheck(Code):
    """Why a merged night deserves a look, if not for a `Check`."""

    LOG_OVERRIDDEN = (
        "a correction overrides the sleep log's entry",
        "The sleep log has an entry for the night, but a correction set the window instead.",
    )
    LOG_TOO_LONG = (
        "the sleep log's entry is not used, as it lasts {hours} h",
        "The sleep log's entry lasts over 18 h, or lasts over 12 h and holds under 50% sleep. "
        "It is taken for a typing error and is not used.",
    )
    LOG_OUTSIDE = (
        "the sleep log's entry is not used, as it has no length or lies outside the recording",
        "The sleep log's entry covers none of the recording, so it is not used.",
    )
    LOG_OF_ANOTHER_ID = (
        "GGIR matched the sleep log of {logged} to the recording {id}",
        "GGIR matched the sleep log to the recording by the digits of the ID, but the letters differ. "
        "The entry is used, so check that it is this person's.",
    )
    GUIDER_FOUND_NONE = (
        "GGIR's guider found no window, so sleepclass's rest window is used",
        "GGIR's guider found no window for the night. The rest window that sleepclass detected is the guider instead.",
    )
    GUIDER_MISSED_SLEEP = (
        "GGIR's guider missed most of this sleep, so sleepclass's rest window is used",
        "GGIR's guider missed over half of the night's sleep. "
        "The rest window that sleepclass detected is the guider instead.",
    )
    GUIDER_CUTS_SLEEP = (
        "GGIR cuts this sleep at noon or 18:00, so sleepclass's rest window is used",
        "GGIR's guider would have cut the sleep at noon or 18:00. "
        "The rest window that sleepclass detected is the guider instead.",
    )
    NO_NIGHT_OF_OURS = (
        "this night has an SPT, but sleepclass found no rest window",
        "The guider gave an SPT on a night for which sleepclass itself found no rest window. "
        "The SPT may not be a night's sleep.",
    )
    SLEEP_OUTSIDE_PERIOD = (
        "{minutes} min of the sleep in sleepclass's rest window lie outside the SPT",
        "The rest window that sleepclass found holds 30 min or more of sleep outside the SPT. "
        "SleepDurationInSpt does not count that sleep.",
    )
    SLEEP_OUTSIDE_OUR_NIGHT = (
        "{minutes} min of the sleep in the SPT lie outside sleepclass's rest window",
        "The SPT holds 30 min or more of sleep outside the rest window that sleepclass found. "
        "SleepDurationInSpt counts that sleep, and sleepclass_tst_min does not.",
    )
    SLEEP_ERASED = (
        "ignorenonwear = TRUE erased {minutes} min of sleep",
        "Some of the night's sleep lies in time that GGIR marks as invalid. "
        "With ignorenonwear = TRUE, that sleep is not counted.",
    )
    SLEEP_IN_INVALID_TIME = (
        "GGIR takes {minutes} min of this sleep for nonwear, but they still count as sleep",
        "An hour or more of the night's sleep lies in time that GGIR's own rules mark as nonwear or invalid. "
        "It still counts as sleep.",
    )


@unique
class Note(Code):
    """What to know about a recording. These make up the column `notes` of summary.csv."""

    # Of its clock.
    NO_ZONE = "No time zone was given: clock times are shown as recorded, and labelled UTC."
    NO_LOCAL_HOUR = (
        "The file has unix times, which do not say what the local clock showed. "
        "Clock times and weekdays are therefore empty. Give --tz to get them."
    )
    DEVICE_ZONE_UNUSED = "The device's zone was not used, as the file's times already say which zone they are in."
    AXIVITY_CLOCK = "The file was read as an Axivity export, whose unix times show the device's own clock and not UTC."
    CLOCK_CHANGE_HIDDEN = (
        "From {time} on, the times may be 1 h off: a gap hides whether the device's clock followed the clock change. "
        "To settle it, give times with a UTC offset, or a device_tz without summer time, or a separate id for each "
        "part."
    )
    CLOCK_RESET = "The device's clock was reset, so {minutes:.1f} min with the wrong date were left out."
    CLOCK_STEPPED_BACK = (
        "The device's clock stepped back by {seconds:.0f} s. The samples that overlapped were left out."
    )
    CLOCK_NEVER_SET = (
        "The recording starts on {date}, so the device's clock was never set. "
        "Durations are still right, but clock times and weekdays are empty."
    )
    REPEATED_TIMES = "Samples with a repeated or earlier time were dropped."

    # Of its files.
    DAMAGED_BLOCKS = "Damaged blocks were skipped: {count}."
    FILE_CUT_SHORT = "The file is cut short. The data up to the cut were used."
    LAST_ROW_INCOMPLETE = "The last row ({row!r}) is incomplete and was left out."
    UNIT_FROM_GRAVITY = "Acceleration was read as {unit}, judging by the size of gravity."
    ENMO_IN_MG = "ENMO was read as mg."
    JOINED = "The recording was joined from {count} files."
    COLUMNS_IN_SOME_FILES = (
        "These columns were not used, as only some of the recording's files have them: {columns:list}."
    )
    DEVICES_CALIBRATED_APART = (
        "The recording comes from {count} devices, which were calibrated separately. "
        "The calibration errors are those of the worst."
    )
    NHANES_DATES = "NHANES gives true clock times and weekdays, but not the real dates. Times are labelled UTC."
    NHANES_NO_LOG = "No NHANES quality log was used, as none was found with the files that is clearly this person's."
    NHANES_FLAGS = "The minutes that NHANES's quality log flags count as a broken sensor. Entries used: {count}."
    NHANES_FLAGS_OUTSIDE = "Entries of the quality log that lie outside the recording: {count}."
    NHANES_FROM_MIDNIGHT = (
        "The files begin at midnight, so the first day's files may be missing. "
        "If they are, the quality log's flags were placed too late."
    )
    UNUSED_IN_ARCHIVE = "These files in the archive were not used: {files:list}."

    # Of its signal.
    EPOCHS_MISSING = "{missing} of the input's {total} epochs have no data."
    BURSTS = (
        "The data were sampled in bursts of {burst_s:.0f} s, with pauses of {pause_s:.0f} s. "
        "Sleep cannot be found in such data, as that needs an unbroken signal."
    )
    IMPUTED_DAYS = "{hours:.1f} h repeat another day exactly, as imputed data do. They count as nonwear."
    GAPS_FILLED_IN = (
        "Some epochs are all zeros or lie on a straight line, as if another program had filled in gaps. "
        "They count as nonwear."
    )
    NO_DATA = "{minutes:duration} without data count as nonwear."
    BROKEN_SENSOR = "{minutes:duration} with a broken sensor, such as a stuck or clipped axis, count as nonwear."
    IDLE = (
        "{minutes:duration} have no samples, as in idle sleep mode. "
        "The device is taken to have kept its last posture in that time."
    )
    REST_ROUND_THE_CLOCK = (
        "Rest goes on round the clock, as in a newborn or someone bed-bound. "
        "Nights cannot be told from naps there, so those dates have no valid night and no naps."
    )
    SIMULATED = "This recording is simulated. It shows the output, and says nothing about accuracy."

    # Of the model.
    STAGES = "Sleep stages that are estimated from movement are rough. Use them for group averages at most."
    OTHER_WEAR_SITE = (
        "The model {model} was made for the {made_for}, but the device was on the {worn_on}. "
        "The model's accuracy there is not known."
    )
    NO_TEMPERATURE = (
        "The model was trained with temperature, which this recording lacks. "
        "The model took it as a missing value, which most models fill with the training data's mean."
    )
    LONG_EPOCHS = "The epochs are {seconds} s long. GGIR's usual 5 s epochs would show more of the movement."
    ODD_EPOCHS = "Epochs of {seconds} s do not divide 5 s, so the movement is seen only every 30 s."
    SHORT_RECORDING = "The recording is shorter than a night, so the model had little context."

    # Of the manifest and the diary.
    CUT_TO_VISIT = "Data from before the manifest's start or after its end were left out."
    FILES_OUTSIDE_VISIT = "These files lie outside the manifest's start and end: {files:list}."
    VISIT_FAR_FROM_DATA = (
        "The manifest's {edge} is over {days} days from the data. Check its year, and the order of day and month."
    )
    FREE_DAYS_OUTSIDE = "These free days of the manifest lie outside the recording: {days:list}."
    NOT_IN_DIARY = "The diary does not have this id."
    NO_ENTRY_FITS = "No diary entry fits this recording's dates and signal."
    NUMBERED_ENTRIES_UNUSED = (
        "The diary's numbered nights were not used, as they have no date and this id may stand for several visits. "
        "Add dates, or give each visit an id of its own."
    )
    DIARY_FITS_SHIFTED = "The diary was not used, as it fits the signal much better {shift}. Check its dates and times."

    AS_STORED = "{text}"  # by a release that had no codes


@unique
class Unused(Code):
    """Why an entry, a row or a sheet of a diary or a corrections file was not used."""

    NO_BEDTIME = "incomplete: it has no bedtime"
    NO_WAKING = "incomplete: it has no wake time"
    DUPLICATED = "duplicated: this night is given again with other times"
    DATES_MISFIT = "implausible: its two dates do not fit its times"
    TWELVE_HOUR_CLOCK = "implausible: it runs from one morning to the next, as if typed on a 12 h clock"
    START_AT_MIDNIGHT = (
        "implausible: night 1 is unclear, as the manifest's start is midnight in another zone and may mean a date. "
        "Give dates in the diary"
    )
    START_BEFORE_DATA = (
        "implausible: night 1 is unclear, as the data begin later than the manifest's start. Give dates in the diary"
    )
    OTHER_WEEKDAY = "implausible: it names a {named} evening, but its date or night number falls on a {counted}"
    IMPLAUSIBLE_LENGTH = "implausible: it is {hours} h long"
    MISSES_SLEEP = "implausible: it leaves out {minutes:duration} of the night's sleep"
    HOLDS_ACTIVITY = "implausible: it includes {minutes:duration} of activity outside the night's rest"
    FITS_SHIFTED = "implausible: the person's whole diary fits the signal much better {shift}"
    OVERLAPS = "implausible: it overlaps the night before"
    SHORTER_PERIOD = "the diary has a longer sleep on this night, which is used instead: {place}"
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
    SHEET_OF_OTHER_THINGS = "the sheet's name says that it does not hold nights"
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

    IGNORED_FILES = "These files are not recordings, so they were ignored"
    FILES_WITHOUT_ROW = "These files were not classified, as the manifest has no row for them"
    PIECES = "These may be pieces of one recording. To join them, give them one id with a manifest or an id pattern"
    WITH_OTHER_FILES = "These recordings have other files than before. Check that any corrections still belong to them"
    WITH_OTHER_DEVICE_ZONE = (
        "The device's zone has changed for these recordings. Check that their corrections still cover the right times"
    )
    KEPT_WITHOUT_ROW = "These recordings stay in the tables, though their files or their rows in the manifest have gone"
    COPIES = "These files are copies of other files, so they count once"
    RENAMED = "These recordings were renamed, as another recording has the same id"
    DOUBLES = "These may be one recording that counts twice. If so, remove one"
    FROM_OTHER_VERSIONS = (
        "These recordings keep the results of another version (see the column version). Run classify to renew them"
    )
    CORRECTIONS_WITHOUT_RECORDING = "Corrections that fit no recording"
    CORRECTIONS_OVERRIDDEN = (
        "Two windows were set for each of these nights, and only the later edit counts. "
        "For a broken night, set one window around the whole night and mark the waking as wake"
    )
    CORRECTIONS_IN_ANOTHER_ZONE = (
        "The time zone has changed since these nights were edited. Check that the edits still cover the right times"
    )
    DIARY_IDS_WITHOUT_RECORDING = "Diary ids without a recording"
    RECORDINGS_WITHOUT_DIARY = "Recordings without a diary id"
    DIARY_DUPLICATE_IDS = "Duplicate diary ids"
    DIARY_NOT_READ = "Parts of the diary that have times, but were not read"
    DIARY_OF_ANY_VISIT = "The diary's numbered nights were not used, as they could be another visit's. Add dates for"
    DIARY_USED_TWICE = (
        "These recordings took the same diary entry. Unless they are of one person, give each an id of its own"
    )
    DIARY_MISFITS = (
        "The diary was not used for these recordings, as it fits the signal much better if shifted. "
        "Check its dates and times. If its dates are those of the mornings, say so with --diary-columns morning=..."
    )


CODES = {code.key: code for kind in Code.__subclasses__() for code in kind}


def stored_message(stored: Mapping[str, Any]) -> Message:
    """Return the message that `Message.as_plain` gave."""
    facts = dict(stored)
    return Message(CODES[facts.pop("code")], **facts)
