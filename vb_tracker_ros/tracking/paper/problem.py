"""The paper's E-Z step (section 4.1) and M step (section 4.3) on one frame."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import assignment
from vb_tracker_ros.tracking.arrays import Array, near_pairs
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.motion import VALUE, Belief
from vb_tracker_ros.tracking.paper import appearance
from vb_tracker_ros.tracking.paper.birth import ROW, log_uniform
from vb_tracker_ros.tracking.people import People

_GATE = 12.0  # standard deviations of a box: further away, a person's density is e^-72 of its peak
_TOLERANCE = 1e-3  # on the assignment priors
_TINY = 1e-300


class PaperProblem:
    """The covariances are fixed, so the M step fits the assignment priors alone."""

    max_iterations = 50
    camera_shift: Array | None = None

    def __init__(self, people: People, frame: Frame, variances: Array, rate: float) -> None:
        """`variances` is 4 x I: each detector's Sigma, for the body that a box implies."""
        boxes, count = frame.boxes, variances.shape[1]
        self.prior, self.rows = people.belief, ROW.repeat(count, axis=0)
        self.detectors = np.unique(boxes.detector).tolist()
        self.variances = variances[:, boxes.detector]
        self._shape = (count, len(people))
        self._box_detector = boxes.detector
        self._boxes_each = np.bincount(boxes.detector, minlength=count)

        centre = people.mean[VALUE]
        reach = np.full((2, len(people)), _GATE) * np.sqrt(variances[:2].max(axis=1))[:, None]
        person, box = near_pairs(centre[:2], reach, boxes.places[:2])
        slot = boxes.detector[box] * len(people) + person
        self.pairs = assignment.Pairs(person, box, slot, boxes.places[:, box] - centre[:, person])
        self._precision = 1 / self.variances[:, box]
        self._constant = 0.5 * np.log(self._precision / (2 * np.pi)).sum(axis=0)
        self._constant -= log_uniform(frame.size)

        self.looks: Array | None = None
        if frame.image is not None and len(boxes.part):
            self.looks = appearance.describe(frame.image, frame.size, boxes.corners)
            part = boxes.part[box]
            ratio = appearance.log_ratio(self.looks[box], people.looks[person, part], rate)
            self._constant += ratio * (people.look_weight[part, person] > 0)

        # Uniform in every frame: a prior carried over stays at 0 once it gets there.
        self.priors = np.full(self._shape, 1 / (len(people) + 1))
        self.clutter_priors = np.full(count, 1 / (len(people) + 1))

    def e_z(self, posterior: Belief) -> None:
        """Each box is shared by its likelihood under the posterior, trace term included."""
        person, box, slot, residual = self.pairs
        error = residual - (posterior.mean[VALUE] - self.prior.mean[VALUE])[:, person]
        spread = posterior.covariance[VALUE, VALUE][:, person]
        log_weight = self._constant - 0.5 * ((error**2 + spread) * self._precision).sum(axis=0)
        log_weight += np.log(self.priors.ravel()[slot] + _TINY)
        log_clutter = np.log(self.clutter_priors + _TINY)[self._box_detector]
        self.share = assignment.independent(box, log_weight, log_clutter)
        precision = self.share * self._precision
        self.evidence = assignment.summed(self.pairs, self.share, precision, self._shape)

    def m(self) -> bool:
        """A prior becomes the share of the detector's boxes that went to the person."""
        before = self.priors
        self.priors = self.evidence.hits / np.maximum(self._boxes_each, 1)[:, None]
        self.clutter_priors = np.maximum(1 - self.priors.sum(axis=1), 0.0)
        return bool(np.abs(self.priors - before).max(initial=0.0) < _TOLERANCE)
