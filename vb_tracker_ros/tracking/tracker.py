"""The tracker: one update is one pass through the steps of the paper."""

from __future__ import annotations

import math
from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vb_tracker_ros.tracking import arguments, camera, panorama, report, variational_em, visibility
from vb_tracker_ros.tracking.adaptive.model import AdaptiveModel
from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.detections import BoxFilter
from vb_tracker_ros.tracking.flow import STILL, BackgroundFlow
from vb_tracker_ros.tracking.gallery import Gallery
from vb_tracker_ros.tracking.identities import Identities
from vb_tracker_ros.tracking.light import Light
from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE
from vb_tracker_ros.tracking.model import Frame, Model
from vb_tracker_ros.tracking.motion import VALUE
from vb_tracker_ros.tracking.operators import BODY
from vb_tracker_ros.tracking.paper.model import PaperModel
from vb_tracker_ros.tracking.people import People
from vb_tracker_ros.tracking.person import PARTS, Person
from vb_tracker_ros.tracking.recognition.crops import CROPS_A_SECOND, Crops, Network
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings

_FAR_OUTSIDE = 10 * MAX_IMAGE_SIDE  # pixels: someone swept this far is beside or behind the camera


class Tracker:
    """Follows people through the boxes of any number of detectors, and optionally images.

    `image_size` is the width and height of the frame that the boxes are in. `detectors` maps
    names to their settings; by default there are `face`, `upper_body` and `body`.
    """

    def __init__(
        self,
        image_size: tuple[int, int],
        *,
        detectors: Mapping[str, DetectorSettings] | None = None,
        settings: Settings | None = None,
    ) -> None:
        if detectors is None:
            detectors = dict.fromkeys(PARTS, DetectorSettings())
        self._size = arguments.image_size(image_size)
        self._settings = arguments.settings(settings, Settings())
        self._box_filter = BoxFilter()
        self._box_filter.configure(arguments.detectors(detectors), self._size)
        self._start(last_id=0)

    def update(
        self,
        time: float,
        detections: Mapping[str, ArrayLike],
        image: ArrayLike | None = None,
        *,
        camera_motion: ArrayLike | None = None,
        embeddings: Mapping[str, ArrayLike] | Network | None = None,
    ) -> list[Person]:
        """Take in one frame, and return everyone present or lately asleep, by id.

        `time` is in seconds, and may not go back. `detections` has K x 5 boxes (x1, y1, x2, y2,
        score) for each detector that ran; unusable boxes are dropped and counted. `image` is BGR
        or grey, at any resolution. `camera_motion` is the homography from the last update's pixels
        to these; without it, the motion is taken from the images or the boxes. `embeddings` has
        K x D appearance vectors for some detectors, one for each box.

        A ValueError leaves the tracker as it was.
        """
        frame = self._read(arguments.seconds(time), detections, image, camera_motion, embeddings)
        model, people = self._model, self._people
        if frame.elapsed > self._settings.search_time:
            self._retire(frame)

        model.predict(people, frame)
        self._follow(frame.camera)
        frame = self._prepared(frame, embeddings)
        problem = model.pose(people, self._gallery.people, frame)
        people.belief = variational_em.solve(problem)
        self._follow(problem.camera_shift, state_too=False)

        model.absorb(people, frame, problem)
        self._identify(model.give_birth(people, frame, problem), frame, problem)
        visibility.time_out(people, people.last_seen <= frame.time - self._settings.timeout)
        self._retire(frame)
        return self._describe(frame)

    def reset(self) -> None:
        """Forget everyone, and all that was learned. Time may start anew; ids are not reused."""
        self._start(self.identities.last_id)

    def _start(self, last_id: int) -> None:
        kind = PaperModel if self._settings.model == "paper" else AdaptiveModel
        self._model: Model = kind(self._settings, list(self._box_filter.detectors.values()))
        self._people: People = self._model.nobody()
        self._gallery = Gallery(self._model)
        self.identities = Identities(self._model, self._people, self._gallery, last_id)
        """Internal."""
        self._light, self._lengths = Light(), dict[str, int]()
        self._is_blind = False
        self._crops_left = 2 * CROPS_A_SECOND
        self._flow = BackgroundFlow()
        self._bodies = np.empty((4, 0))
        self._time = self._detected = -math.inf

    def configure(
        self,
        *,
        image_size: tuple[int, int] | None = None,
        rescale: bool = True,
        detectors: Mapping[str, DetectorSettings] | None = None,
        settings: Settings | None = None,
    ) -> None:
        """Change the size or the tuning, and keep the people.

        With `rescale`, a new size is the same view at another resolution; without, the people keep
        their pixels. The model, and the detectors' names and parts, cannot change.
        """
        size = self._size if image_size is None else arguments.image_size(image_size)
        before = self._box_filter.detectors
        after = before if detectors is None else arguments.detectors(detectors)
        if after.keys() != before.keys():
            raise ValueError(f"the detectors cannot change from {', '.join(before)}")
        for name in before:
            arguments.same_fixed_settings(before[name], after[name], f"detector.{name}.")
        settings = arguments.settings(settings, self._settings)
        arguments.same_fixed_settings(self._settings, settings)

        if rescale and size != self._size:
            factors = np.divide(size, self._size)
            camera.rescale(self._people, factors, self._model.log_sizes)
            self._gallery.rescale(factors)
        self._size, self._settings = size, settings
        self._box_filter.configure({name: after[name] for name in before}, size)
        self._model.configure(self._settings, list(self._box_filter.detectors.values()))
        self._gallery.trim(self._settings.max_sleepers)
        self._gallery.forget_description()

    def report(self) -> dict[str, dict[str, float]]:
        """Say, per detector, what was dropped and learned. The keys are for people to read."""
        return {
            name: {f"dropped: {reason}": count for reason, count in dropped.items()}
            | self._model.learned(index)
            for index, (name, dropped) in enumerate(self._box_filter.dropped.items())
        }

    def _read(
        self,
        time: float,
        detections: Mapping[str, ArrayLike],
        image: ArrayLike | None,
        camera_motion: ArrayLike | None,
        embeddings: Mapping[str, ArrayLike] | Network | None,
    ) -> Frame:
        elapsed = arguments.elapsed(time, self._time)
        pixels, motion = arguments.image(image), arguments.homography(camera_motion)
        given = self._box_filter.read(detections)
        if embeddings is not None and not callable(embeddings):
            self._lengths = arguments.vector_lengths(embeddings, given, self._lengths)
        boxes = self._box_filter.admit(given)
        self._time = time
        if not self._model.moves_with_camera:
            motion = STILL
        elif motion is None:
            motion = self._flow.motion(time, elapsed, pixels, self._bodies, self._size)
        if pixels is not None:
            self._light.see(time, pixels)
        interval = time - self._detected
        if boxes.spans:
            self._detected = time
        return Frame(time, elapsed, self._size, boxes, pixels, motion, interval, self._light.gains)

    def _prepared(
        self, frame: Frame, embeddings: Mapping[str, ArrayLike] | Network | None
    ) -> Frame:
        """Mend a panorama's boxes, and offer the vectors, which the paper's model does not take."""
        if self._settings.panoramic:
            widths = self._model.places(self._people, self._people.mean[VALUE])[BODY, 2]
            boxes = panorama.mended(frame.boxes, self._people, widths, frame.size[0])
            frame = frame._replace(boxes=boxes)
        if embeddings is None or self._settings.model == "paper":
            return frame
        saved = self._crops_left + CROPS_A_SECOND * frame.elapsed
        self._crops_left = min(saved, 2 * CROPS_A_SECOND)
        source: Any = (embeddings, frame.image) if frame.image is not None else None
        if not callable(embeddings):
            names = enumerate(self._box_filter.detectors)
            source = {i: (n, np.asarray(embeddings[n], float)) for i, n in names if n in embeddings}
        if not source or not len(frame.boxes.part):
            return frame
        facts = frame.boxes, frame.time, frame.size, self.identities.calibration, self._crops_left
        return frame._replace(crops=Crops(source, *facts))

    def _identify(self, born: Array, frame: Frame, problem: variational_em.Problem) -> None:
        """Check the ids of those who were looked at, and give the newcomers theirs."""
        needed = self._settings.wake_evidence
        if frame.crops is not None:
            rows = frame.crops.collect(self._people, problem.pairs, problem.share, born)
            self._crops_left -= frame.crops.used
            self.identities.review([row for row in rows if self._people.id[row]], frame, needed)
            self._gallery.trim(self._settings.max_sleepers)
        if len(born):
            self.identities.name(born, frame, needed)

    def _follow(self, homography: Array | None, state_too: bool = True) -> None:
        """Move everyone, sleepers included, along with the camera."""
        if homography is None or homography is STILL:
            return
        if state_too:
            camera.move(self._people, homography, self._model.log_sizes)
        camera.move_sightings(self._people, homography)
        self._gallery.move(homography)
        self._flow.followed(homography, self._time)

    def _retire(self, frame: Frame) -> None:
        """Drop failed candidates, and move those no longer followed to the gallery."""
        people = self._people
        over = people.last_seen < frame.time - self._settings.search_time
        if (failed := self._model.failed(people, frame)) is not None:
            over |= failed
        if frame.camera is not None and frame.camera is not STILL:
            over |= np.abs(people.mean[VALUE, :2]).max(axis=0) > _FAR_OUTSIDE
        if not np.count_nonzero(over):
            return
        asleep = (over & (people.id > 0)).nonzero()[0]
        if len(asleep):
            self._gallery.add(people.taken(asleep))
            self._gallery.trim(self._settings.max_sleepers)
        people.keep((~over).nonzero()[0])

    def _describe(self, frame: Frame) -> list[Person]:
        people = self._people
        since = frame.time - self._settings.sleeper_report_time
        present = self._model.present(people, frame)
        if frame.image is not None and self._light.is_blank and frame.boxes.spans:
            self._is_blind = not len(frame.boxes.part)
        elif len(frame.boxes.part):
            self._is_blind = False
        if self._is_blind:  # nothing says where anybody is, or what hides them
            present = np.zeros_like(present)
        centre = people.mean[VALUE]
        if np.count_nonzero(present) < len(people):
            centre = np.where(present, centre, people.last_place())
        boxes = report.corners(people, self._model.places(people, centre))
        if frame.image is not None:
            self._bodies = boxes[BODY].compress(present, axis=1)
        rows = ((people.id > 0) & (present | (people.last_seen >= since))).nonzero()[0]
        persons = report.persons(people, boxes, present, rows, self._model.steps_per_second)
        return sorted(persons + self._gallery.seen_since(since), key=attrgetter("id"))
