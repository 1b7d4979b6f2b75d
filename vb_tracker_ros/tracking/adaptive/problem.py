"""The default model's E-Z step, and its M step for the camera's shift, on one frame."""

from __future__ import annotations

import math

import numpy as np

from vb_tracker_ros.tracking import assignment
from vb_tracker_ros.tracking.adaptive import colour, presence
from vb_tracker_ros.tracking.adaptive.noise import NoiseModel
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, near_pairs
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY, Belief
from vb_tracker_ros.tracking.settings import FeatureSettings

_REACH = np.array([1.5, 0.5])[:, None]  # in the person's width and height, plus...
_REACH_DEVIATIONS = 4.0  # ...this many standard deviations
_DEGREES = 4.2  # of freedom of the Student-t likelihood
# The t's log density on four axes, from the logarithms of the variances and the widened ones.
_STUDENT = np.repeat([_DEGREES / 2, -(_DEGREES + 1) / 2], 4)
_CLUTTER = 2.3  # log density of clutter in a body's area, plus the t's normaliser
_SCORE_WEIGHT = 0.95
_CANDIDATE = -1.9  # log-odds against a candidate for birth, beside a known person
_NEVER_SURE = 1e-4  # added to the visibility, so that the gone can still be found
_TEMPERING = 0.84  # the axes' errors are less independent than the model says
_NEGLIGIBLE = -5.0  # log weight
_ROUNDS = 4  # of belief propagation: rivals for a box are a few neighbours

_SHIFT_NEEDED = 20.0  # squared standard deviations before a common shift is put down to the camera
_JOLT, _JOLT_RATE = 0.025, 0.5  # image widths, and a second: less is people setting off together
_PEOPLE_NEEDED = 1.3  # effective number: one person's shift is their own

_SWERVE = 32.0  # squared standard deviations past which a person has changed course
_SWERVE_SHARE, _SWERVE_SPEED = 0.24, 0.46  # of the excess goes to the place, and to the velocity
_SHORTEST_STEP = 1 / 60  # seconds


class AdaptiveProblem:
    """Weighs each pair by its predictive likelihood, so that an uncertain person is found again.

    With the state integrated out, E-Z does not depend on the last E-X step. The loop therefore
    repeats only while the M step moves the camera.
    """

    max_iterations = 3

    def __init__(
        self,
        people: AdaptivePeople,
        frame: Frame,
        log_odds: Array,
        noise: NoiseModel,
        features: FeatureSettings,
    ) -> None:
        boxes = frame.boxes
        self.prior, self.rows = people.belief, noise.rows
        self.detectors = [index for index, span in boxes.spans.items() if span.stop > span.start]
        self.camera_shift: Array | None = None
        self.log_odds = log_odds
        """K: of each box being a person, by its score."""
        # One table for the boxes, so that a pair takes all it needs at once.
        self._boxes = np.empty((9, len(log_odds)))
        self.observed, self.variances = self._boxes[:4], self._boxes[4:8]
        """4 x K each: the boxes on the state's axes, and their noise."""
        self.observed[:2], self.observed[2:] = boxes.places[:2], np.log(boxes.places[2:])
        self.variances[:] = noise.box_variances(boxes.detector, boxes.places[2:], log_odds)
        area = self.observed[2] + self.observed[3]
        self._boxes[8] = area - _CLUTTER + _SCORE_WEIGHT * log_odds
        self.looks = None
        if frame.image is not None and self.detectors:
            self.looks = colour.describe(frame.image, frame)
        self.detection = presence.detection_chance(people)
        """I x N: the chance that each detector finds each person, if visible."""

        self._people, self._frame, self._one_to_one = people, frame, features.one_to_one
        self._shifts_left = self.max_iterations - 1 if frame.camera is None else 0
        found = self.detection * (people.visible + _NEVER_SURE)
        self._slot_weight = np.log(found / (1 - found)) + _CANDIDATE * (people.id == 0)

    def e_z(self, posterior: Belief) -> None:
        """Share the boxes out, and sum each person's evidence."""
        people = self._people
        self.prior = prior = people.belief
        mean, spread = prior.observed(self.rows)
        reach = _REACH * np.exp(prior.mean[VALUE, 2:])
        reach += _REACH_DEVIATIONS * np.sqrt(prior.covariance[VALUE, VALUE, :2])
        person, box = near_pairs(prior.mean[VALUE, :2], reach, self.observed[:2])
        slot = self._frame.boxes.detector[box] * len(people) + person
        slots = np.concatenate((-mean, spread, self._slot_weight[:, None]), axis=1)
        pair = self._boxes.take(box, 1) + slots.swapaxes(0, 1).reshape(9, -1).take(slot, 1)
        residual, total, weight = pair[:4], pair[4:8], pair[8]

        widened = total + residual * residual * (1 / _DEGREES)
        weight += _STUDENT.dot(np.log(np.concatenate((total, widened))))
        kept = (weight > _NEGLIGIBLE).nonzero()[0]
        person, box, slot, pair = person[kept], box[kept], slot[kept], pair.take(kept, 1)
        residual, total, weight = pair[:4], pair[4:8], pair[8]
        if self.looks is not None:
            weight += colour.log_odds(people, person, box, self.looks, self._frame)
        weight *= _TEMPERING

        if self._one_to_one:
            share = assignment.one_to_one(slot, box, weight, _ROUNDS)
        else:
            share = assignment.independent(box, weight, np.zeros(len(self.log_odds)))
        self.pairs, self.share = assignment.Pairs(person, box, slot, residual), share
        # The paper's precision, share / Sigma, lets an unlikely box capture an uncertain person.
        # This one moves them by the box's share of a full Kalman step.
        precision = share / (total - share * (total - self.variances.take(box, 1)))
        self.evidence = assignment.summed(self.pairs, share, precision, self.detection.shape)

        damping = self.evidence.precision * spread + 1
        self._weight, self._pull = self.evidence.precision / damping, self.evidence.pull / damping
        self.surprise = self._pull / np.sqrt(self._weight + 1e-30)
        """I x 4 x N: the innovations, in standard deviations."""
        self._allow_for_swerves()

    def m(self) -> bool:
        """Move everyone by the shift that known people have in common, if there is one."""
        if not (self._shifts_left and self._anyone_swerved):
            return True
        known = self._people.id > 0
        weight, pull = (each[:, :2].sum(axis=0) * known for each in (self._weight, self._pull))
        sums = np.array((weight, weight * weight, pull, pull * pull)).sum(axis=2)
        shift = [_common_shift(*axis) for axis in sums.T.tolist()]
        if math.hypot(*shift) < self._frame.size[0] * max(_JOLT, _JOLT_RATE * self._frame.elapsed):
            return True
        self._shifts_left -= 1
        self.prior.mean[VALUE, :2] += np.array(shift)[:, None]
        if self.camera_shift is None:
            self.camera_shift = np.eye(3)
        self.camera_shift[:2, 2] += shift
        return False

    def _allow_for_swerves(self) -> None:
        """Widen the prior of those who were surely found far from where they were expected.

        This gives the motion heavy tails, as for someone who stops dead or a camera that jerks.
        """
        excess = self.surprise * self.surprise - _SWERVE
        self._anyone_swerved = bool(np.count_nonzero(excess > 0))
        if not self._anyone_swerved:
            return
        hits, people = self.evidence.hits, self._people
        excess = np.maximum(excess, 0.0) / (self._weight + 1e-12) * hits[:, None]
        spread = _SWERVE_SHARE * excess.sum(axis=0) / np.maximum(hits.sum(axis=0), 1.0)
        speed = _SWERVE_SPEED / np.maximum(self._frame.time - people.last_seen, _SHORTEST_STEP)
        covariance = self.prior.covariance.copy()
        covariance[VALUE, VALUE] += spread
        covariance[VALUE, VELOCITY] += spread * speed
        covariance[VELOCITY, VALUE] += spread * speed
        covariance[VELOCITY, VELOCITY] += spread * speed * speed
        self.prior = Belief(self.prior.mean, covariance)


def _common_shift(weight: float, weight_squares: float, pull: float, pull_squares: float) -> float:
    """Return the shift along one axis that different people agree on, or 0."""
    if weight * weight <= _PEOPLE_NEEDED * weight_squares or weight < 1e-9:
        return 0.0
    # Products of two people's innovations estimate its square, whatever each does alone.
    square = (pull * pull - pull_squares) / (weight * weight - weight_squares)
    if square * weight < _SHIFT_NEEDED:
        return 0.0
    mean = pull / weight
    return mean * min(1.0, square / (mean * mean))
