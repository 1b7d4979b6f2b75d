"""The default model's E-Z step, and its M step for the camera's shift, on one frame."""

from __future__ import annotations

import math

import numpy as np

from vb_tracker_ros.tracking import assignment, fitted
from vb_tracker_ros.tracking.adaptive import colour, presence
from vb_tracker_ros.tracking.adaptive.noise import NoiseModel
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, near_pairs
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY, Belief
from vb_tracker_ros.tracking.settings import FeatureSettings

# These only spare work: what lies beyond them has next to no weight.
_REACH = np.array([1.5, 0.5])[:, None]  # in the person's width and height, plus...
_REACH_DEVIATIONS = np.array(4.0)  # ...this many standard deviations
_NEGLIGIBLE = np.array(-5.0)  # log weight
_ROUNDS = 4  # of belief propagation: rivals for a box are a few neighbours

_NEVER_SURE = np.array(1e-4)  # added to the visibility, so that the gone can still be found
_SHIFT_NEEDED = 20.0  # squared standard deviations before a common shift is put down to the camera
_JOLT, _JOLT_RATE = 0.025, 0.5  # image widths, and a second: less is people setting off together
_PEOPLE_NEEDED = 1.3  # effective number: one person's shift is their own
_SELDOM = 0.3  # seconds between detections, in which a walker goes further than their own width
_SHORTEST_STEP = 1 / 60  # seconds
_ONE, _TINY = np.array(1.0), np.array(1e-30)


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
        explained: Array | None,
        noise: NoiseModel,
        features: FeatureSettings,
        looks: colour.Looks | None,
    ) -> None:
        boxes = frame.boxes
        self.prior, self.rows, self.looks = people.belief, noise.rows, looks
        self.detectors = [index for index, span in boxes.spans.items() if span.stop > span.start]
        self.camera_shift: Array | None = None
        self.log_odds = log_odds
        """K: of each box being a person, by its score and the clutter around it."""
        self.explained = explained
        """K: the chance that each is a duplicate or furniture, if any is."""
        # One table for the boxes, so that a pair takes all it needs at once.
        self._boxes = table = np.empty((9, len(log_odds)))
        self.observed, self.variances = table[:4], table[4:8]
        """4 x K each: the boxes on the state's axes, and their noise."""
        size = boxes.places[2:]
        table[:2], table[2:4] = boxes.places[:2], np.log(size)
        noise.box_variances(boxes.detector, size, log_odds, self.variances)
        table[8] = table[2] + table[3] + log_odds
        self.detection = presence.detection_chance(people)
        """I x N: the chance that each detector finds each person, if visible."""

        self._people, self._frame, self._one_to_one = people, frame, features.one_to_one
        self._shifts_left = self.max_iterations - 1 if frame.camera is None else 0
        found = self.detection * (people.visible + _NEVER_SURE)
        prior = np.where(people.id, 0.0, fitted.CANDIDATE_ODDS) - fitted.CLUTTER_ODDS
        self._slot_weight = np.log(found / (_ONE - found)) + prior

    def e_z(self, posterior: Belief) -> None:
        """Share the boxes out, and sum each person's evidence."""
        people, frame = self._people, self._frame
        self.prior = prior = people.belief
        mean, spread = prior.observed(self.rows)
        reach = _REACH_DEVIATIONS * np.sqrt(prior.covariance[VALUE, VALUE, :2])
        reach += _REACH * people.scales[:2]
        person, box = near_pairs(prior.mean[VALUE, :2], reach, self.observed[:2])
        slot = (frame.boxes.detector * len(people.id))[box] + person
        slots = np.concatenate((-mean, spread, self._slot_weight[:, None]), axis=1)
        pair = self._boxes.take(box, 1) + slots.swapaxes(0, 1).reshape(9, -1).take(slot, 1)
        residual, total, weight = pair[:4], pair[4:8], pair[8]

        # A Student-t on each axis, from the logarithms of the variances and the widened ones.
        widened = total + residual * residual * (1 / fitted.DEGREES)
        weight += np.add.reduce(np.log(total / widened) * fitted.DEGREES - np.log(widened)) * 0.5
        kept = (weight > _NEGLIGIBLE).nonzero()[0]
        if len(kept) < len(weight):
            person, box, slot, pair = person[kept], box[kept], slot[kept], pair.take(kept, 1)
            residual, total, weight = pair[:4], pair[4:8], pair[8]
        self.pairs = assignment.Pairs(person, box, slot, residual)
        if self.looks is not None:
            weight += colour.log_odds(people, person, box, self.looks, frame)
        self.share = self._shared(weight)
        if frame.crops is not None:
            learned = frame.crops.log_odds(people, self.pairs, self.share)
            self.share = self.share if learned is None else self._shared(weight + learned)

        # The paper's precision, share / Sigma, lets an unlikely box capture an uncertain person.
        # This one moves them by the box's share of a full Kalman step.
        share, own = self.share, self.variances.take(box, 1)
        if frame.interval > _SELDOM:
            self.share = share = assignment.committed(slot, box, share)
        precision = share / (total - share * (total - own))
        self.evidence = assignment.summed(self.pairs, share, precision, self.detection.shape)

        damping = self.evidence.precision * spread + _ONE
        self._weight, self._pull = self.evidence.precision / damping, self.evidence.pull / damping
        self.surprise = self._pull / np.sqrt(self._weight + _TINY)
        """I x 4 x N: the innovations, in standard deviations."""
        self._allow_for_swerves()

    def m(self) -> bool:
        """Move everyone by the shift that known people have in common, if there is one."""
        if not (self._shifts_left and self._swerves > 1):
            return True
        known = self._people.id > 0
        weight, pull = (each[:, :2].sum(axis=0) * known for each in (self._weight, self._pull))
        sums = np.array((weight, weight * weight, pull, pull * pull)).sum(axis=2)
        shift = [_common_shift(*axis) for axis in sums.T.tolist()]
        if math.hypot(*shift) < self._frame.size[0] * max(_JOLT, _JOLT_RATE * self._frame.interval):
            return True
        self._shifts_left -= 1
        for place in (self.prior.mean[VALUE], self._people.origin):
            place[:2] += np.array(shift)[:, None]
        if self.camera_shift is None:
            self.camera_shift = np.eye(3)
        self.camera_shift[:2, 2] += shift
        return False

    def _shared(self, weight: Array) -> Array:
        _, box, slot, _ = self.pairs
        if self._one_to_one:
            return assignment.one_to_one(slot, box, weight * fitted.TEMPERING, _ROUNDS)
        return assignment.independent(box, weight * fitted.TEMPERING, np.zeros(len(self.log_odds)))

    def _allow_for_swerves(self) -> None:
        """Widen the prior of those who are found far from it, or to one side of it twice running.

        This gives the motion heavy tails, as for someone who stops dead, sits down or falls.
        """
        lag = self.surprise * (self.surprise + self._people.surprise)
        self._swerves = np.count_nonzero(lag > fitted.SWERVE)
        if not self._swerves:
            return
        hits, people = self.evidence.hits, self._people
        excess = np.maximum(lag - fitted.SWERVE, 0.0) / (self._weight + 1e-12) * hits[:, None]
        spread = fitted.SWERVE_PLACE * np.add.reduce(excess) / np.maximum(np.add.reduce(hits), 1.0)
        speed = fitted.SWERVE_SPEED / np.maximum(
            self._frame.time - people.last_seen, _SHORTEST_STEP
        )
        covariance, cross = self.prior.covariance.copy(), spread * speed
        covariance[: VELOCITY + 1, : VELOCITY + 1] += ((spread, cross), (cross, cross * speed))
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
