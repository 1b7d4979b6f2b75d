"""Every encoding that cameras use, and images that are broken."""

import dataclasses
import struct
import sys

import cv2
import numpy as np
import pytest
from streams import BODY, BUILDER, CAMERA, Run, image_at, stream

from vb_tracker_ros.ingest import images

HEADER = BUILDER.header(0, CAMERA)


def raw(array, encoding, big_endian=False, padding=0):
    height, width = array.shape[:2]
    ordered = np.ascontiguousarray(array, array.dtype.newbyteorder(">" if big_endian else "<"))
    rows = np.pad(ordered.view(np.uint8).reshape(height, -1), ((0, 0), (0, padding)))
    return BUILDER.new(
        "sensor_msgs/msg/Image",
        header=HEADER,
        height=height * 2 // 3 if encoding.startswith("nv") else height,
        width=width,
        encoding=encoding,
        is_bigendian=int(big_endian),
        step=rows.shape[1],
        data=rows.ravel(),
    )


def compressed(data, format="jpeg"):
    data = np.frombuffer(bytes(data), np.uint8)
    return BUILDER.new("sensor_msgs/msg/CompressedImage", header=HEADER, format=format, data=data)


def with_alpha(image):
    return np.dstack([image, np.full(image.shape[:2], 255, np.uint8)])


def mosaic(bgr, pattern):
    result = np.empty(bgr.shape[:2], np.uint8)
    for (row, column), colour in zip([(0, 0), (0, 1), (1, 0), (1, 1)], pattern):
        result[row::2, column::2] = bgr[row::2, column::2, "bgr".index(colour)]
    return result


def yuv(bgr):
    """Y, U and V by ITU-R BT.601, in its limited range."""
    matrix = [[24.966, 128.553, 65.481], [112, -74.203, -37.797], [-18.214, -93.786, 112]]
    return np.moveaxis(np.rint(bgr / 255 @ np.transpose(matrix) + (16, 128, 128)), 2, 0)


def yuv422(bgr, luma_first):
    y, u, v = yuv(bgr)
    u[:, 1::2] = v[:, ::2]
    return np.dstack([y, u] if luma_first else [u, y]).astype(np.uint8)


def yuv420(bgr, u_first):
    y, u, v = yuv(bgr)
    chroma = np.dstack([u, v] if u_first else [v, u])[::2, ::2].reshape(-1, y.shape[1])
    return np.vstack([y, chroma]).astype(np.uint8)


def grey(bgr):
    return cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)


COLOUR = {
    "bgr8": lambda bgr: raw(bgr, "bgr8"),
    "padded rows": lambda bgr: raw(bgr, "bgr8", padding=13),
    "rgb8": lambda bgr: raw(bgr[..., ::-1], "rgb8"),
    "bgra8": lambda bgr: raw(with_alpha(bgr), "bgra8"),
    "rgba8": lambda bgr: raw(with_alpha(bgr[..., ::-1]), "rgba8"),
    "8UC3": lambda bgr: raw(bgr, "8UC3"),
    "rgb16 big-endian": lambda bgr: raw(bgr[..., ::-1].astype(np.uint16) << 8, "rgb16", True),
    "yuv422": lambda bgr: raw(yuv422(bgr, False), "yuv422"),
    "yuv422_yuy2": lambda bgr: raw(yuv422(bgr, True), "yuv422_yuy2"),
    "nv12": lambda bgr: raw(yuv420(bgr, True), "nv12"),
    "nv21": lambda bgr: raw(yuv420(bgr, False), "nv21"),
    **{
        pattern: lambda bgr, pattern=pattern: raw(mosaic(bgr, pattern), f"bayer_{pattern}8")
        for pattern in ("rggb", "bggr", "gbrg", "grbg")
    },
    "jpeg": lambda bgr: compressed(cv2.imencode(".jpg", bgr)[1], "rgb8; jpeg compressed bgr8"),
    "progressive": lambda bgr: compressed(
        cv2.imencode(".jpg", bgr, (cv2.IMWRITE_JPEG_PROGRESSIVE, 1))[1]
    ),
    "png": lambda bgr: compressed(cv2.imencode(".png", with_alpha(bgr))[1], "png"),
    "bayer png": lambda bgr: compressed(
        cv2.imencode(".png", mosaic(bgr, "grbg"))[1], "bayer_grbg8; png compressed "
    ),
}
GREY = {
    "mono8": lambda bgr: raw(grey(bgr), "mono8"),
    "mono16": lambda bgr: raw(grey(bgr).astype(np.uint16) << 8, "mono16"),
    "mono16 big-endian": lambda bgr: raw(grey(bgr).astype(np.uint16) << 8, "mono16", True, 3),
    "12 bits in mono16": lambda bgr: raw(grey(bgr).astype(np.uint16) << 4, "mono16"),
}


def png_claiming(width, height):
    data = bytearray(cv2.imencode(".png", np.zeros((2, 2), np.uint8))[1])
    struct.pack_into(">II", data, 16, width, height)
    return compressed(data, "png")


def spoilt(**changes):
    return lambda bgr: dataclasses.replace(raw(bgr, "bgr8"), **changes)


BROKEN = [
    ("unknown encoding", spoilt(encoding="h264")),
    ("unknown encoding", lambda bgr: raw(np.ones((4, 4), np.float32), "32FC1")),
    ("short data", spoilt(data=np.zeros(100, np.uint8))),
    ("bad step", spoilt(step=0)),
    ("empty image", spoilt(width=0)),
    ("image too large", spoilt(width=2**31, height=2**31)),
    ("image too large", lambda bgr: png_claiming(16_000, 16_000)),
    ("corrupt image", lambda bgr: raw(np.zeros((3, 3, 2), np.uint8), "nv12")),
    ("corrupt image", lambda bgr: compressed(b"")),
    ("corrupt image", lambda bgr: compressed(b"\xff\xd8 not a picture")),
    ("corrupt image", lambda bgr: compressed(cv2.imencode(".jpg", bgr)[1][:200])),
]


def encoded(sent, encode):
    for each in sent:
        message = encode(each.content)
        yield each._replace(
            topic="image/compressed" if hasattr(message, "format") else "image", content=message
        )


@pytest.mark.parametrize("name", [*COLOUR, *GREY])
def test_each_encoding_gives_the_picture_back_and_the_same_ids(name):
    encode, bgr = (COLOUR | GREY)[name], image_at(0)
    decoded = images.decode(encode(bgr))
    assert decoded.dtype == np.uint8
    assert np.abs(decoded.astype(int) - (bgr if name in COLOUR else grey(bgr))).mean() < 3
    run = Run([*encoded(stream(1, ["image"], 3), encode), *stream(1, [BODY], 3)])
    assert run.follows_the_pair()
    assert run.warnings == []
    assert all(result.image is not None for result in run.frames)


@pytest.mark.parametrize("big_endian", [False, True])
@pytest.mark.parametrize(("dtype", "encoding"), [(np.uint16, "16UC1"), (np.float32, "32FC1")])
def test_depth_keeps_its_values(dtype, encoding, big_endian):
    depth = np.arange(12, dtype=dtype).reshape(3, 4) * 1000
    pixels = images.pixels(raw(depth, encoding, big_endian, padding=2))
    assert pixels.tolist() == depth.tolist()
    assert pixels.dtype.byteorder in "=" + {"little": "<", "big": ">"}[sys.byteorder]


@pytest.mark.parametrize(("reason", "spoil"), BROKEN)
def test_broken_images_get_one_warning_and_tracking_goes_on(reason, spoil):
    boxes = stream(1, [BODY], 3)
    run = Run([*encoded(stream(1, ["image"], 3), spoil), *boxes])
    assert run.tracks == Run(boxes).tracks
    assert len(run.warnings) == 1
    assert reason in run.warnings[0]
    assert sum(values.get(f"dropped: {reason}", 0) for values in run.summary.values()) >= 10


def test_raw_images_win_over_their_compressed_twins():
    pictures = stream(1, ["image"], 3)
    run = Run([*encoded(pictures, COLOUR["jpeg"]), *pictures, *stream(1, [BODY], 3)])
    assert all(np.array_equal(r.image, each.content) for r, each in zip(run.frames, pictures))


@pytest.mark.parametrize("boxes_follow_at", [1.0, 1.2, np.inf])
@pytest.mark.parametrize("scale", [0.5, 2.0])
def test_a_change_of_resolution(scale, boxes_follow_at):
    def resized(each):
        if each.topic == "image" and each.stamp >= 1:
            return each._replace(content=cv2.resize(each.content, None, fx=scale, fy=scale))
        if each.topic == BODY and each.stamp >= boxes_follow_at:
            return each._replace(content=each.content * ([scale] * 4 + [1]))
        return each

    run = Run(map(resized, stream(2, ["image", BODY], 2)))
    assert run.follows_the_pair()
    assert len(run.warnings) == 1
    final = scale if boxes_follow_at < np.inf else 1
    assert run.frames[-1].image_size == (640 * final, 480 * final)


def test_without_use_images_the_tracks_are_those_of_the_boxes_alone():
    run = Run(stream(1, ["image", BODY]), {"use_images": False})
    assert run.tracks == Run(stream(1, [BODY])).tracks
