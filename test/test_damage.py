"""Bags that were cut off, input past the limits, and installs that cannot be written to."""

import os
import resource
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from scenes import CAMERA, SIDE, crossing_film

import pf_tracking
from pf_tracking import (
    Detection,
    Frame,
    FusionTracker,
    InputError,
    MultiParameters,
    MultiTracker,
    Rig,
)
from pf_tracking.io.bags.reader import IMAGE
from pf_tracking.io.messages.encodings import decode_compressed
from pf_tracking.io.messages.observations import observation_fields, observation_of
from pf_tracking.io.sources.frames import open_source
from pf_tracking.sensing.front_end import FrontEnd


def record(folder, kind):
    """Sixty noisy images whose first pixel is their index. Returns the file that holds them."""
    store = get_typestore(Stores.ROS1_NOETIC if kind == "ros1" else Stores.ROS2_JAZZY)
    if kind == "ros1":
        writer = rosbag1.Writer(folder / "cut.bag")
    else:
        writer = rosbag2.Writer(
            folder / "cut", version=8, storage_plugin=rosbag2.StoragePlugin[kind.split()[0].upper()]
        )
    if "zstd" in kind:
        writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/image", IMAGE, typestore=store)
        for index in range(60):
            stamp, data = (
                store.types["builtin_interfaces/msg/Time"](index + 1, 0),
                np.random.default_rng(index).integers(0, 255, 60_000, np.uint8),
            )
            data[0] = index
            header = store.types["std_msgs/msg/Header"](*[0] * (kind == "ros1"), stamp, "camera")
            message = store.types[IMAGE](header, 200, 300, "mono8", 0, 300, data)
            writer.write(
                connection,
                (index + 1) * 10**9,
                (store.serialize_ros1 if kind == "ros1" else store.serialize_cdr)(message, IMAGE),
            )
    return max(
        (one for one in folder.rglob("*") if one.is_file()), key=lambda one: one.stat().st_size
    )


@pytest.mark.parametrize("kind", ["mcap", "mcap zstd", "sqlite3", "ros1"])
def test_a_bag_cut_off_by_a_power_loss_is_read_as_far_as_it_goes(tmp_path, caplog, kind):
    file = record(tmp_path, kind)
    os.truncate(file, int(0.7 * file.stat().st_size))
    (file.parent / "metadata.yaml").unlink(missing_ok=True)
    found = [
        entry.read().image[0, 0, 0]
        for entry in open_source(file if kind == "ros1" else file.parent)
    ]
    assert found == list(range(len(found)))
    assert 34 <= len(found) <= 42
    assert "cut" in caplog.text


def test_a_huge_picture_is_refused_before_it_is_unpacked():
    png, jpeg = (
        bytearray(cv2.imencode(kind, np.zeros((16, 16), np.uint8))[1]) for kind in (".png", ".jpg")
    )
    png[16:24], at = struct.pack(">II", 30_000, 20_000), jpeg.index(b"\xff\xc0") + 5
    jpeg[at : at + 4] = struct.pack(">HH", 20_000, 30_000)
    for data in (png, jpeg):
        with pytest.raises(InputError, match="30000x20000"):
            decode_compressed(data)


def test_too_many_particles_are_refused():
    with pytest.raises(InputError, match="2000000 at most"):
        MultiParameters(particles=20_000, max_targets=1000)


def test_a_huge_file_is_refused_at_once_under_a_memory_cap(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(8 << 30)
    command = [sys.executable, "-m", "pf_tracking.cli.main", "evaluate", file.name, file.name]
    result = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30,) * 2),
    )
    assert (result.returncode, "over the limit" in result.stderr) == (2, True)


def test_kernels_run_where_nothing_can_be_written(tmp_path):
    copy = tmp_path / "pf_tracking"
    shutil.copytree(
        Path(pf_tracking.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [copy, *filter(Path.is_dir, copy.rglob("*"))]:
        (folder / "__pycache__").touch()  # a file, which stops even root
    environment = {
        **os.environ,
        "HOME": "/dev/null",
        "XDG_CACHE_HOME": "/dev/null",
        "NUMBA_CACHE_DIR": "",
    }
    script = (
        "from pf_tracking.motion import gauss_markov as m; "
        "print(m.transition(0.0, 2.0)[0], m.__file__)"
    )
    said = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert said.startswith(f"2.0 {tmp_path}")


def observation():
    front_end = FrontEnd(60_000, 20.0)
    return [front_end.observe(frame, []) for frame, _ in crossing_film().frames(3, 5)][-1]


def test_an_observation_is_small_and_keeps_what_matters():
    sent = observation()
    fields = observation_fields(sent)
    got, clear = observation_of(SimpleNamespace(**fields), sent.stamp), sent.foreground >= 40
    assert len(fields["data"]) < 0.05 * 320 * 240 * 3
    assert np.abs(got.foreground.astype(int) - sent.foreground)[clear].max() <= 8
    assert np.array_equal(got.colours[clear], sent.colours[clear])


@pytest.mark.parametrize(
    "change",
    [
        {"data": b"rubbish"},
        {"rows": 9},
        {"format": "zlib-2"},
        {"step": float("nan")},
        {"data": b""},
    ],
)
def test_a_damaged_observation_is_refused(change):
    with pytest.raises(InputError, match="observation"):
        observation_of(SimpleNamespace(**{**observation_fields(observation()), **change}), 0.0)


NUMBERS = st.one_of(st.floats(-50, 400), st.floats())
STEPS = st.tuples(
    st.sampled_from([0.001, 0.1, 0.1, 0.1, 0.1, 0.5, 5.0, -2.0]),
    st.sampled_from(["scene"] * 4 + ["noise", "black"]),
    st.none()
    | st.lists(
        st.builds(
            Detection, st.tuples(*[NUMBERS] * 4), NUMBERS, st.sampled_from(["person", "cat"])
        ),
        max_size=3,
    ),
)


@settings(max_examples=40)
@given(st.lists(STEPS, min_size=5, max_size=25), st.booleans())
def test_any_frames_and_detections_keep_the_trackers_invariants(steps, ground):
    rng, scene, stamp = np.random.default_rng(0), crossing_film(), 100.0
    multi, fusion = MultiTracker(camera=CAMERA), FusionTracker(Rig([CAMERA, SIDE], ground))
    for dt, kind, detections in steps:
        stamp += dt
        image = scene.frame(stamp % 8).image
        frame = Frame(
            {"scene": image, "noise": rng.permutation(image), "black": 0 * image}[kind], stamp
        )
        fused = fusion.update([frame, frame], [detections] * 2)
        for tracks in (multi.update(frame, detections), *(one.tracks for one in fused)):
            assert [track.id for track in tracks] == sorted({track.id for track in tracks})
            assert all(track.is_finite() and 0 <= track.confidence <= 1 for track in tracks)
