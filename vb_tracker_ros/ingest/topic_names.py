"""Where each input is, by the conventions of image_transport and tf. The same live and in bags."""

from __future__ import annotations

from collections.abc import Callable

from vb_tracker_ros.ingest.source import TRANSFORMS, Kind

CAMERA_INFO = "camera_info"
BESIDE = f"/../{CAMERA_INFO}"
"""After an image's or a depth's name, stands for its calibration until remappings are known."""

SUFFIXES = {Kind.COMPRESSED: "/compressed", Kind.COMPRESSED_DEPTH: "/compressedDepth"}

Rename = Callable[[str], str]


def is_compressed(topic: str) -> bool:
    """Whether the name is that of one of image_transport's compressed topics."""
    return topic.endswith(tuple(SUFFIXES.values()))


def base_of(topic: str) -> str:
    """The raw topic that a compressed one is under."""
    return topic.rpartition("/")[0] if is_compressed(topic) else topic


def located(name: str, kind: Kind, expand: Rename = str, remap: Rename | None = None) -> str:
    """The topic of one of `Config.all_inputs`.

    `expand` puts a name in the node's namespace, and `remap` also applies its remappings.
    An input that is looked for in two places is in one, once the user has remapped it.
    """
    resolve = remap or expand

    def moved(topic: str) -> str:
        return resolve(topic) if resolve(topic) != expand(topic) else ""

    if name.endswith(BESIDE):
        if kind is Kind.CAMERA_INFO and moved(CAMERA_INFO):
            return moved(CAMERA_INFO)
        raw = name.removesuffix(BESIDE)
        packed = (
            raw + SUFFIXES[Kind.COMPRESSED_DEPTH if kind is Kind.DEPTH_INFO else Kind.COMPRESSED]
        )
        folder, slash, _ = base_of(moved(raw) or moved(packed) or resolve(raw)).rpartition("/")
        return resolve(folder + slash + CAMERA_INFO)
    if kind in SUFFIXES and not moved(name):
        raw = resolve(name.removesuffix(SUFFIXES[kind]))
        return raw if is_compressed(raw) else raw + SUFFIXES[kind]
    if kind in TRANSFORMS and not name.startswith("/"):
        return moved(f"/{name}") or resolve(name)
    return resolve(name)
