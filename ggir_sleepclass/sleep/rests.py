"""Find the periods in which the wearer was lying down.

Each possible rest gets a score, in hours: its evidence of lying down, less the cost of its wakings and of its length.
The best is taken, then the best of what is left, and so on.
"""

from collections.abc import Callable

import numpy as np

from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, runs, span_sums
from ggir_sleepclass.sleep.dozing import Dozing
from ggir_sleepclass.sleep.movement import MOVING_DEG, changes_between_epochs, resolutions

FULL_NIGHT_HOURS = 6
BEYOND_A_FULL_NIGHT = 0.34  # what further lying is worth, so that a full night draws in no doze
WAKING_COST, GETTING_UP_COST = 0.42, 0.08  # for each hour up, and for each waking
GETTING_UP_HOURS = 0.1  # a shorter waking costs less
LONG_REST_HOURS, LENGTH_COST = 9, 0.24  # for each hour beyond
BY_DAY_COST, BY_DAY_FREE_HOURS = 1, 0.3  # for each further hour up by day, so that dozes do not add up to a night
# Before and after a study the device lies about. So a waking that parts such stillness from the night costs more.
AT_AN_END_COST = 4
AT_AN_END_HOURS, AT_AN_END_STILL_SHARE, NIGHT_BESIDE_HOURS = (5, 7), (0.3, 0.6), (3.5, 5)  # each from one to the other

LONGEST_REST_HOURS = 20  # unless it is unbroken
SHORTEST_REST_MIN, LEAST_SCORE = 30, 0.2
BLURRED_MIN = 5  # so near an end of the recording, too little is known of what comes next
EDGE_POSTURE_MIN = 1  # the evidence is smooth, so a rest is trimmed to its outermost postures
SETTLED_MIN, SETTLED_EVIDENCE = 5, 0.75
MOST_TRIMMED_MIN = 60

SHORTEST_NIGHT_HOURS = 2
MAIN_SLEEP_HOURS = 4
APART_HOURS = 15

Daytime = Callable[[Floats], Floats]  # from hours since the start to `Dozing.daytime`


def find_rests(epochs: Epochs, nonwear: Bools, evidence: Floats) -> Ints:
    """Find every rest of half an hour or more, as steps (start, stop). A night is one rest, with its wakings."""
    seconds = resolutions(epochs)[0]
    dozing = Dozing(epochs, paint(_in_steps(runs(evidence > 0), seconds), epochs.steps))
    found = best_rests(evidence, 3600 // seconds, lambda hours: dozing.daytime(hours * STEPS_PER_HOUR))
    rests = _trimmed_to(_in_steps(_postures(epochs, evidence, EDGE_POSTURE_MIN), seconds), _in_steps(found, seconds))
    rests = rests[lengths(rests) >= SHORTEST_REST_MIN * STEPS_PER_MIN]
    blurred = BLURRED_MIN * STEPS_PER_MIN
    if not nonwear[:blurred].any():
        rests[rests < blurred] = 0
    if not nonwear[-blurred:].any():
        rests[rests > epochs.steps - blurred] = epochs.steps
    return rests


def settled_parts(rests: Ints, epochs: Epochs, evidence: Floats) -> Ints:
    """Return each rest from its first still posture in which the wearer is surely lying down."""
    # The end stays: people lie awake before the first such posture, but sleep through half the time after the last.
    postures = _postures(epochs, evidence, SETTLED_MIN)
    settled = postures[span_sums(evidence > SETTLED_EVIDENCE, postures) > 0]
    starts = _trimmed_to(_in_steps(settled, resolutions(epochs)[0]), rests)[:, 0]
    return np.column_stack([starts, rests[:, 1]])


def _postures(epochs: Epochs, evidence: Floats, minutes: float) -> Ints:
    """Return the spans of the finest epochs in which the wearer lies without moving for so many minutes."""
    seconds = resolutions(epochs)[0]
    is_still = changes_between_epochs(epochs, seconds)[: len(evidence)] < MOVING_DEG
    return long_runs(is_still & (evidence > 0), minutes * 60 / seconds)


def _trimmed_to(postures: Ints, rests: Ints) -> Ints:
    """Return each rest from its first posture to its last, but with no more than an hour taken off either end."""
    parts, most = rests.copy(), MOST_TRIMMED_MIN * STEPS_PER_MIN
    for part, (start, stop) in zip(parts, rests, strict=True):
        inside = postures[(postures[:, 1] > start) & (postures[:, 0] < stop)]
        if len(inside):
            part[:] = np.clip(inside.min(), start, start + most), np.clip(inside.max(), stop - most, stop)
    return parts


def _in_steps(spans: Ints, seconds: int) -> Ints:
    return (spans * seconds + STEP_S // 2) // STEP_S


def best_rests(evidence: Floats, per_hour: int, daytime: Daytime = np.zeros_like) -> Ints:
    """Return the spans with the best scores that do not overlap, in order of time.

    A rest begins and ends where the evidence changes its sign, so it is a row of spells of positive evidence.
    """
    spells = runs(evidence > 0)
    if len(spells) == 0:
        return spells
    lasts, scores = _scores(evidence, spells, per_hour, daytime)
    best, rests = scores.max(axis=1), []
    while best.max() > LEAST_SCORE:
        first = int(best.argmax())
        last = lasts[first, scores[first].argmax()]
        rests.append((spells[first, 0], spells[last, 1]))
        rivals = slice(max(first - scores.shape[1], 0), last + 1)
        scores[rivals][lasts[rivals] >= first] = -np.inf
        best[rivals] = scores[rivals].max(axis=1)
    return np.array(sorted(rests), dtype=int).reshape(-1, 2)


def _scores(evidence: Floats, spells: Ints, per_hour: int, daytime: Daytime) -> tuple[Ints, Floats]:
    """Return, with a row for each first spell, the spells with which its rest could end, and those rests' scores."""
    so_far = np.append(0, np.cumsum(evidence, dtype=float))[spells] / per_hour
    lying = np.append(0, np.cumsum(so_far[:, 1] - so_far[:, 0]))
    starts, stops = spells.T / per_hour
    hours_up = so_far[:-1, 1] - so_far[1:, 0]
    wakings = WAKING_COST * hours_up + GETTING_UP_COST * (1 - np.exp(-hours_up / GETTING_UP_HOURS))
    at_an_end = _parts_a_night_from_an_end(starts, stops, len(evidence) / per_hour)
    wakings += AT_AN_END_COST * at_an_end * np.maximum(hours_up - GETTING_UP_HOURS, 0)
    wakings += BY_DAY_COST * daytime((stops[:-1] + starts[1:]) / 2) * np.maximum(hours_up - BY_DAY_FREE_HOURS, 0)
    costs = np.append(0, np.cumsum(wakings))

    firsts = np.arange(len(spells))
    furthest = np.maximum(np.searchsorted(stops, starts + LONGEST_REST_HOURS) - 1, firsts)
    firsts = firsts[:, None]
    lasts = np.minimum(firsts + np.arange((furthest[:, None] - firsts).max() + 1), furthest[:, None])
    hours_lying = lying[lasts + 1] - lying[firsts]
    worth = hours_lying - (1 - BEYOND_A_FULL_NIGHT) * _beyond(hours_lying, FULL_NIGHT_HOURS)
    length_cost = LENGTH_COST * _beyond(stops[lasts] - starts[firsts], LONG_REST_HOURS)
    return lasts, worth - (costs[lasts] - costs[firsts]) - length_cost


def _parts_a_night_from_an_end(starts: Floats, stops: Floats, recorded_hours: float) -> Floats:
    """Return for each waking, from 0 to 1, how surely it has a night on one side and only stillness on the other.

    That stillness goes on to an end of the recording. The spells' times are hours from its start.
    """
    if recorded_hours <= 24:  # a single night may well have long wakings near its ends
        return np.zeros(len(starts) - 1)
    edges = np.column_stack([starts, stops]).ravel()
    still_so_far = np.append(0, np.cumsum(stops - starts)).repeat(2)[1:-1]

    def still_hours(one_edge: Floats, other_edge: Floats) -> Floats:
        return np.abs(np.interp(one_edge, edges, still_so_far) - np.interp(other_edge, edges, still_so_far))

    is_late = stops[:-1] > recorded_hours / 2
    inner, outer = np.where(is_late, [stops[:-1], starts[1:]], [starts[1:], stops[:-1]])
    end = np.where(is_late, recorded_hours, 0)
    hours_left = np.abs(end - outer)
    return np.asarray(
        np.interp(hours_left, AT_AN_END_HOURS, (1, 0))
        * np.interp(still_hours(outer, end) / hours_left, AT_AN_END_STILL_SHARE, (0, 1))
        * np.interp(still_hours(inner, inner + np.where(is_late, -8, 8)), NIGHT_BESIDE_HOURS, (0, 1))
    )


def _beyond(hours: Floats, limit: float) -> Floats:
    """Return by how much the hours exceed a limit, rounded off over an hour or two around it."""
    return np.asarray(np.logaddexp(0, hours - limit))


def main_rests(rests: Ints, steps: int) -> Ints:
    """Return the rests that could be a night, by their length alone.

    Four hours always could. Two hours could if no longer rest lies within 15 h, or if the recording cuts them off.
    """
    size, middles = lengths(rests), rests.mean(axis=1)
    is_near = np.abs(middles - middles[:, None]) < APART_HOURS * STEPS_PER_HOUR
    is_longest = size == np.where(is_near, size, 0).max(axis=1, initial=0)
    starts, stops = rests.T
    needed = np.where(is_longest | (starts == 0) | (stops == steps), SHORTEST_NIGHT_HOURS, MAIN_SLEEP_HOURS)
    return rests[size >= needed * STEPS_PER_HOUR]
