"""One person's stature, width and face, as far as depth or the floor have shown them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

_MEMORY = 30.0  # sightings as good as the best, over which a size is averaged
_FIRST_NOISE = (0.03, 0.12, 0.05)  # of a single sighting


class OwnSizes(NamedTuple):
    """Logarithms of metres. A precision of 0 says that nothing is known.

    What is wrong with a range stays so from frame to frame. So sightings are averaged, but the
    average is never surer than the best of them.
    """

    means: Sequence[float] = (0.0, 0.0, 0.0)
    precisions: Sequence[float] = (0.0, 0.0, 0.0)
    totals: Sequence[float] = (0.0, 0.0, 0.0)

    def taught(self, metres: Sequence[float], variances: Sequence[float]) -> OwnSizes:
        """Take in one sighting. A size of 0 was not measured."""
        means, precisions, totals = map(list, self)
        for at, size in enumerate(metres):
            if size > 0:
                new = 1 / variances[at]
                totals[at] = min(totals[at] + new, _MEMORY * max(new, precisions[at]))
                gain = new / totals[at]
                means[at] += gain * (math.log(size) - means[at])
                sure = 1 / (variances[at] + gain * _FIRST_NOISE[at] ** 2)
                precisions[at] += gain * (sure - precisions[at])
        return OwnSizes(means, precisions, totals)
