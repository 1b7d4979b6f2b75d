"""Depth in each form that compressed_depth_image_transport writes, and in others."""

import struct
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from streams import compressed_depth

from vb_tracker_ros.ingest.depth_images import decode
from vb_tracker_ros.ingest.images import BadImage

CODECS = ["", "; compressedDepth", "; compressedDepth png", "; compressedDepth rvl"]
RNG = np.random.default_rng(0)
MILLIMETRES = (RNG.integers(300, 9000, (24, 32)) * (RNG.random((24, 32)) < 0.8)).astype(np.uint16)
RVL, PNG = "16UC1; compressedDepth rvl", "16UC1; compressedDepth png"


def message(label, data):
    return SimpleNamespace(format=label, data=bytes(data))


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("encoding", ["16UC1", "mono16"])
def test_millimetres_come_back_exactly(encoding, codec):
    for values in (MILLIMETRES, MILLIMETRES * 0, MILLIMETRES | 1):
        depth = decode(compressed_depth(values, encoding + codec))
        assert depth.dtype == np.uint16 and np.array_equal(depth, values)


@pytest.mark.parametrize("codec", CODECS)
def test_inverse_depth_gives_metres_and_nan(codec):
    a = 100.0 * 101  # the transport's defaults: depth_quantization 100, depth_max 10
    b, known = 1 - a / 10, MILLIMETRES > 0
    metres = np.where(known, MILLIMETRES / 1000, np.nan)
    values = np.where(known, a / metres + b, 0).astype(np.uint16)
    depth = decode(compressed_depth(values, "32FC1" + codec, (a, b)))
    assert depth.dtype == np.float32
    np.testing.assert_allclose(depth, metres, rtol=0.001)


def test_bytes_from_the_transports_own_rvl_encoder():
    data = bytes(12) + bytes.fromhex("04000000020000002cf38a231f31cfd80031ffef")
    assert decode(message(RVL, data)).tolist() == [[0, 0, 1000, 1001], [65535, 0, 3, 0]]


def test_a_png_of_the_plain_compressed_transport_is_depth_too():
    png = cv2.imencode(".png", MILLIMETRES)[1]
    assert np.array_equal(decode(message("16UC1; png compressed ", png)), MILLIMETRES)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (message("bgr8; jpeg compressed bgr8", bytes(99)), "unknown encoding"),
        (message("16UC1; compressedDepth zstd", bytes(99)), "unknown encoding"),
        (compressed_depth(MILLIMETRES, "32FC1; compressedDepth"), "corrupt depth"),
        (compressed_depth(MILLIMETRES.astype(np.uint8)), "corrupt depth"),
        (message(RVL, bytes(12) + struct.pack("<II", 2**20, 2**20)), "image too large"),
        (message(RVL, bytes(20)), "empty image"),
        (
            message(RVL, bytes(12) + struct.pack("<II", 2, 2) + b"\xff" * 8 + bytes(4)),
            "corrupt depth",
        ),
    ],
)
def test_what_is_no_depth_is_refused(bad, reason):
    with pytest.raises(BadImage, match=reason):
        decode(bad)


@pytest.mark.parametrize("label", [RVL, PNG])
def test_a_message_cut_short_is_refused(label):
    whole = compressed_depth(MILLIMETRES, label).data
    for size in (*range(40), len(whole) // 2):
        with pytest.raises(BadImage):
            decode(message(label, whole[:size]))


def test_damaged_rvl_is_refused_or_keeps_its_size():
    whole, rng, outcomes = compressed_depth(MILLIMETRES, RVL).data, np.random.default_rng(1), set()
    for _ in range(300):
        data = whole.copy()
        data[rng.integers(20, len(data), 2)] = rng.integers(0, 256, 2)
        try:
            outcomes.add(decode(message(RVL, data)).shape)
        except BadImage as error:
            outcomes.add(error.reason)
    assert outcomes == {MILLIMETRES.shape, "corrupt depth"}
