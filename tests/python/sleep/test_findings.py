"""What the rules find in a part of a simulated recording."""

import numpy as np

from ggir_sleepclass.readers.cropping import cropped
from ggir_sleepclass.simulate import simulate
from ggir_sleepclass.sleep.findings import Findings, FindingsInPart


def test_a_part_has_the_rests_of_the_whole_up_to_its_ends():
    whole = Findings(simulate(3).epochs())
    nights = whole.rests[np.diff(whole.rests).ravel() > 4 * 120]
    start, stop = nights[0, 1] - 1, nights[2, 0] + 10
    part = FindingsInPart(cropped(whole.epochs, slice(start, stop)), whole, slice(start, stop))
    between = [[begins - start, ends - start] for begins, ends in whole.rests if start < begins and ends < stop]
    assert part.rests.tolist() == [[0, 1], *between, [stop - start - 10, stop - start]]
    assert len(part.rests_given(np.ones(stop - start, dtype=bool))) == 0
