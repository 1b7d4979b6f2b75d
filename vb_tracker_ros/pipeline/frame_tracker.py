"""One aligned frame in, one result out: image size, camera motion, the tracker, metres."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Mapping

import numpy as np

from vb_tracker_ros.geometry.space import Space, View
from vb_tracker_ros.geometry.target import Target
from vb_tracker_ros.geometry.upright import Upright
from vb_tracker_ros.ingest.boxes import to_pixels
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.pipeline.box_repair import as_detected, brought_forward
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.image_size import ImageSize
from vb_tracker_ros.pipeline.recognition import Recognition
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking import Tracker


class FrameTracker:
    """Holds all that is known about the people."""

    def __init__(self, config: Config, warnings: Warnings) -> None:
        self._image_size = ImageSize(warnings)
        self.tracker = Tracker(
            self._image_size.size,
            detectors={name: each.model for name, each in config.detectors.items()},
            settings=config.tracker,
        )
        self.space = Space(config.spatial, config.tracker.panoramic)
        self._upright = Upright(self._image_size.size)
        self._parts = {name: each.model.part for name, each in config.detectors.items()}
        self.target = Target()
        self.last = Result(stamp=0, label=config.pipeline.overlay_label)
        """The newest result, without its image."""
        self._config = config
        self._tracked: Result | None = None  # the newest that the tracker itself has seen
        self._aged: Tracker | None = None
        self._heard: set[str] = set()
        self._recognition: Recognition | None = None

    def recognise_with(self, recognition: Recognition) -> None:
        """Use a re-identification network and a gallery, from the first frame until `close`."""
        self._recognition = recognition
        recognition.recall(self.tracker)

    def save(self) -> str:
        """Bring the gallery file up to date, and return what went wrong, if anything."""
        if not self._recognition:
            return ""
        self._recognition.save(self.tracker)
        return self._recognition.wait()

    def close(self) -> None:
        """Save the gallery file, and let go of it."""
        self.save()
        if self._recognition:
            self._recognition.close()

    def configure(self, config: Config) -> None:
        """Apply new tuning, and keep the people."""
        self._config, self._aged = config, None
        self.space.settings = config.spatial
        detectors = {name: each.model for name, each in config.detectors.items()}
        self.tracker.configure(detectors=detectors, settings=config.tracker)

    def reset(self) -> None:
        """Forget everyone but those in a gallery file. Stamps may then start from anywhere."""
        self.save()
        self.tracker.reset()
        if self._recognition:
            self._recognition.recall(self.tracker)
        self.space.reset()
        self.target.release()
        self._tracked = self._aged = None

    def forget(self, person: int) -> tuple[bool, str]:
        """Forget an id for good. Return whether it worked, and a line saying so."""
        if not self.tracker.identities.forget(person):
            return False, f"nobody with id {person} is remembered"
        if self.target.id == person:
            self.target.release()
        others = [each for each in self.last.persons if each.id != person]
        self.last, self._aged = dataclasses.replace(self.last, persons=others), None
        failure = self.save()
        return not failure, failure or f"{person} is forgotten"

    def lock_target(self, wanted: int) -> tuple[bool, str]:
        """Follow an id or the nearest person. Return whether it worked, and a line saying so."""
        return self.target.lock(
            wanted, self.last.persons if self._tracked else [], self.last.positions
        )

    def track(
        self,
        stamp: int,
        boxes: Mapping[str, np.ndarray],
        image: np.ndarray | None = None,
        depth: np.ndarray | None = None,
        camera_frame: str = "",
        ages: Mapping[str, int] | None = None,
        depth_frame: str = "",
    ) -> Result:
        """Track a frame. `ages` says by how much the boxes of some detectors are older than it."""
        before = self._tracked or Result(stamp=stamp, origin=stamp)
        size = self._resize(image, boxes, before)
        is_guess = self._image_size.is_guess
        pixels = {}
        for name, each in boxes.items():
            detector = self._config.detectors[name]
            pixels[name] = to_pixels(each, detector.input, size)
            if ages and ages.get(name):
                behind, age = (stamp - before.stamp) / SECOND, ages[name] / SECOND
                part = detector.model.part
                pixels[name] = brought_forward(pixels[name], part, before.persons, behind, age)
        self._heard.update(boxes)
        view = self.space.view(stamp, camera_frame or self.last.camera_frame, size, is_guess)
        motion = self._turn(view)
        upright = self._upright
        seen = upright.image(image if self._config.pipeline.use_images else None)
        recognition = self._recognition
        self.tracker.identities.lock(self.target.id)
        persons = self.tracker.update(
            (stamp - before.origin) / SECOND,
            {name: upright.boxes(each, self._parts[name]) for name, each in pixels.items()},
            seen,
            camera_motion=motion,
            embeddings=recognition.prepare(stamp) if recognition and seen is not None else None,
        )
        if recognition:
            recognition.save(self.tracker, stamp)
        persons = upright.back(persons)
        detected = functools.partial(as_detected, boxes=pixels, parts=self._parts)
        frame_id, positions = self.space.locate(view, persons, depth, True, depth_frame, detected)
        self.last = self._tracked = Result(
            stamp=stamp,
            persons=persons,
            positions=positions,
            frame_id=frame_id,
            camera_frame=view.frame,
            image_size=size,
            size_is_guess=is_guess,
            boxes=pixels,
            detectors=tuple(name for name in self._config.detectors if name in self._heard),
            target_id=self.target.id,
            label=self._config.pipeline.overlay_label,
            origin=before.origin,
        )
        self._aged = None
        return dataclasses.replace(self.last, image=image)

    def age(self, stamp: int, image: np.ndarray | None) -> Result:
        """Say how things stand at `stamp` if no detector has seen anyone since the last frame.

        This works on a copy: the silence may be a paused bag, which then goes on unharmed.
        """
        before, persons = self.last, []
        if self._tracked and before.persons:
            self._aged = self._aged or copy.deepcopy(self.tracker)
            stamp = max(stamp, before.stamp + 1)
            persons = self._upright.back(self._aged.update((stamp - before.origin) / SECOND, {}))
        view = self.space.view(stamp, before.camera_frame, before.image_size, before.size_is_guess)
        frame_id, positions = self.space.locate(view, persons, keep=False)
        states = [[(each.id, each.state) for each in some] for some in (before.persons, persons)]
        self.last = dataclasses.replace(
            before,
            stamp=stamp,
            persons=persons,
            positions=positions,
            frame_id=frame_id,
            boxes={},
            target_id=self.target.id,
            reported=False,
            is_news=states[0] != states[1],
        )
        return dataclasses.replace(self.last, image=image)

    def _resize(
        self, image: np.ndarray | None, boxes: Mapping[str, np.ndarray], before: Result
    ) -> tuple[int, int]:
        sizing, old = self._image_size, self._image_size.size
        sizing.calibrated = self.space.image_size
        rescale = sizing.update(self._config, image, boxes, before.persons)
        if sizing.size != old:
            self._upright = Upright(sizing.size, self._upright.degrees)
            self.tracker.configure(image_size=self._upright.size, rescale=rescale)
        return sizing.size

    def _turn(self, view: View) -> np.ndarray | None:
        """Keep the tracker's image upright, and return the camera's motion in it."""
        before = self._upright
        self._upright = before.following(view.roll)
        if self._upright.size != before.size:
            self.tracker.configure(image_size=self._upright.size, rescale=False)
        return self._upright.motion(view.camera_motion, before)
