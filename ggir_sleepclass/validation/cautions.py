"""What a reader must know before quoting an evaluation's figures."""

from collections.abc import Sequence

import pandas as pd

from ggir_sleepclass.core.errors import listed
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN
from ggir_sleepclass.sleep.validity import LONG_WINDOW_HOURS, NONWEAR_MIN
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.validation.intervals import TRUSTED_PEOPLE
from ggir_sleepclass.validation.scores import Outcome

UNSCORED_MIN = 15


def night_cautions(model: str, outcomes: Sequence[Outcome]) -> list[str]:
    """Return notes that name the nights whose measures do not mean quite what the others' do."""
    nights = [(outcome.night.id, outcome.compared(part)) for outcome in outcomes for part in outcome.night.parts]
    concerned = {
        f"The reference leaves {UNSCORED_MIN} min or more unscored inside a night. That time counts towards the "
        "reference's SPT and both latencies, and towards no other measure": [
            name for name, night in nights if (~night.scored).sum() >= UNSCORED_MIN * STEPS_PER_MIN
        ],
        "Scored sleep by day counts in the epoch scores, but not as a night": [
            outcome.night.id for outcome in outcomes if outcome.night.parts != outcome.night.sessions
        ],
        f"Over {LONG_WINDOW_HOURS} h of labels are taken for time in bed. If they begin before it, cut them, or "
        "SPT, efficiency and latency mean little": [
            name
            for name, night in nights
            if night.has_time_in_bed and len(night.sleep) > LONG_WINDOW_HOURS * STEPS_PER_HOUR
        ],
        f"{model} calls {NONWEAR_MIN} min or more of a scored night nonwear, which counts as neither sleep nor WASO": [
            name for name, night in nights if night.unworn.sum() >= NONWEAR_MIN * STEPS_PER_MIN
        ],
        f"{model} finds no sleep in a night. Its total is then 0, and the night is missing from the agreement on WASO, "
        "latency and awakenings": [name for name, night in nights if not night.called_sleep.any()],
    }
    return [f"{what}. That concerns {listed(sorted(set(ids)), 10)}." for what, ids in concerned.items() if ids]


def whole_day_cautions(nights: Sequence[LabelledNight]) -> list[str]:
    """Return a note on how labels of whole days are compared, if there are any."""
    ids = [night.id for night in nights if any(map(night.is_of_whole_days, night.parts))]
    if not ids:
        return []
    return [
        f"The labels of {listed(ids, 10)} cover whole days. Each day's longest sleep, across wakings of under 2 h, is "
        "held against the model's night, and where the two begin or end apart, that counts as error."
    ]


def small_sample_cautions(scores: pd.DataFrame, groups: pd.DataFrame, agreement: pd.DataFrame) -> list[str]:
    """Return a note if the study, a group or a measure has too few people for its intervals."""
    rule = f"With fewer than {TRUSTED_PEOPLE} people, intervals and tests cannot be trusted"
    if (people := scores["people"].min()) < TRUSTED_PEOPLE:
        return [f"{rule}. This study has {people}."]
    small = [f"the {row.by} {row.group}" for row in groups.itertuples() if row.people < TRUSTED_PEOPLE]
    small += [f"{row.metric} of {row.model}" for row in agreement.itertuples() if row.people < TRUSTED_PEOPLE]
    return [f"{rule}. That concerns {', '.join(dict.fromkeys(small))}."] if small else []


def normality_cautions(agreement: pd.DataFrame) -> list[str]:
    """Return a note that names the measures whose differences are not normal, if there are any."""
    failed = [f"{row.metric} of {row.model}" for row in agreement.itertuples() if row.non_normal]
    if not failed:
        return []
    return [
        f"The differences are not normal for {', '.join(failed)}. For these, report lower_percentile and "
        "upper_percentile in place of the limits of agreement, and take the intervals as rough."
    ]
