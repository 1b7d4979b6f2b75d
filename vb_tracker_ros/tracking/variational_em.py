"""The loop that both models run on every frame (section 4)."""

from __future__ import annotations

from typing import Protocol

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.assignment import Pairs
from vb_tracker_ros.tracking.motion import Belief, Evidence, e_x


class Problem(Protocol):
    """One frame's inference, as a model poses it."""

    max_iterations: int
    prior: Belief
    rows: Array
    """I x D: what each detector observes of an axis."""
    detectors: list[int]
    """Those with boxes."""
    pairs: Pairs
    share: Array
    """Alpha for each pair, as of the last E-Z step."""
    evidence: Evidence
    camera_shift: Array | None
    """The homography by which the M step moved the prior, if it did."""

    def e_z(self, posterior: Belief) -> None:
        """Share the boxes among the people and clutter: set `share` and `evidence`."""

    def m(self) -> bool:
        """Fit the frame's parameters, and return whether they have stopped changing."""


def solve(problem: Problem) -> Belief:
    """Alternate E-Z, E-X and M until they converge, and return the posterior."""
    posterior = problem.prior
    for _ in range(problem.max_iterations):
        problem.e_z(posterior)
        posterior = e_x(problem.prior, problem.rows, problem.evidence, problem.detectors)
        if problem.m():
            break
    return posterior
