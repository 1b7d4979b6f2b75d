"""StrongSORT and BoT-SORT from boxmot, given the default network's vector for every box."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from benchmarks import returns
from benchmarks.cache import Cache
from benchmarks.sets import Clip
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import read_sequence

VERSION = "25.0.0"


class Boxmot(NamedTuple):
    """One of the two, without camera compensation."""

    name: str
    memory: float
    """Seconds; 0 is its default."""
    cache: Cache
    images: bool = True

    def identity(self) -> object:
        """All that the result depends on, other than the clip."""
        return "boxmot, configured", VERSION, self.name, self.memory

    def track(self, clip: Clip) -> np.ndarray:
        """Run it."""
        import torch
        from boxmot.structures import Boxes, Detections

        sequence = read_sequence(clip.folder)
        tracker, rows = self._start(sequence.frame_rate), []
        blank = np.zeros((*sequence.image_size[::-1], 3), np.uint8)
        frames = zip(
            sequence.read_detections(*clip.detections), returns.embeddings(self.cache, clip)
        )
        for frame, (boxes, vectors) in enumerate(frames, 1):
            corners, scores = (torch.tensor(each).float() for each in (boxes[:, :4], boxes[:, 4]))
            classes, looks = torch.zeros(len(boxes)).long(), torch.tensor(vectors)
            given = Detections(Boxes(corners), scores, classes, str(frame), embeddings=looks)
            tracks = tracker.update(given, blank)
            found = zip(tracks.track_ids.tolist(), tracks.geometry.values.tolist())
            rows += [mot.box_row(frame, person, box, 1.0) for person, box in found]
        return np.array(sorted(rows)).reshape(-1, mot.CONFIDENCE + 1)

    def _start(self, rate: float) -> Any:
        """With the defaults that boxmot's own command uses, which beat its constructors'."""
        from boxmot import BotSort, StrongSort
        from boxmot.trackers.config import load_tracker_defaults

        frames = round(self.memory * rate)
        if self.name == "BoT-SORT":
            memory = {"track_buffer": frames, "max_age": frames} if frames else {}
            return BotSort(**load_tracker_defaults("botsort") | memory | {"use_cmc": False})
        memory = {"max_age": frames} if frames else {}
        tracker = StrongSort(**load_tracker_defaults("strongsort") | memory)
        tracker.cmc = None
        return tracker
