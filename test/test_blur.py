"""Hiding people in pictures, and video that a browser plays."""

import re
from base64 import b64decode
from contextlib import closing
from dataclasses import replace

import cv2
import numpy as np
import pytest
from scenes import CAMERA, SIDE, standing

from pf_tracking import Frame, Rig, TrackState
from pf_tracking.io import video_writer as videos
from pf_tracking.io.sources.frames import open_source
from pf_tracking.render import paths, plots
from pf_tracking.render.blur import Hiding
from pf_tracking.render.mosaic import Mosaic, box_in_view
from pf_tracking.render.overlay import Overlay
from pf_tracking.zones.counter import ZoneCounter
from pf_tracking.zones.shapes import Zone

CHEQUERS = (255 * ((np.indices((240, 320)) // 2).sum(axis=0) % 2)).astype(np.uint8)
PERSON = replace(standing((0, 0, 0)), box=(100, 80, 30, 90))


def detail(image, box=(0, 0, 10**4, 10**4)):
    """The median step in brightness over two pixels, which drawn lines do not move."""
    x, y, width, height = map(round, box)
    part = image[y : y + height, x : x + width].astype(int)
    return np.median(np.abs(part[:, 2:] - part[:, :-2]))


@pytest.mark.parametrize("state", TrackState)
def test_a_track_in_any_state_is_hidden_with_a_margin_and_for_a_second_longer(state):
    overlay, track = Overlay(Hiding.TRACKS), replace(PERSON, state=state, confidence=0.05)
    image = overlay.draw(Frame(CHEQUERS, 0.0), [track])
    assert detail(image, track.box) < 5 and detail(image, (86, 66, 10, 30)) < 5
    assert (image[:, 200:, 0] == CHEQUERS[:, 200:]).all()
    assert detail(overlay.draw(Frame(CHEQUERS, 0.9), []), track.box) < 5
    assert detail(overlay.draw(Frame(CHEQUERS, 1.1), []), track.box) == 255


def test_whoever_is_ignored_is_hidden_but_not_drawn():
    mat = Zone("mat", "ignore", np.array([[0.0, 160], [320, 160], [320, 220], [0, 220]]))
    counter = ZoneCounter([mat])
    assert counter.ignored.sift(0.0, [PERSON], (320, 240)) == []
    image = Overlay(Hiding.TRACKS, counter).draw(Frame(CHEQUERS, 0.0), [PERSON])
    assert detail(image, PERSON.box) < 5 and np.ptp(image[:140], axis=2).max() == 0


def test_every_view_of_a_rig_hides_a_tentative_track():
    track, frames = replace(PERSON, state=TrackState.TENTATIVE), [Frame(CHEQUERS, 0.0)] * 2
    image = Mosaic(Rig([CAMERA, SIDE]), Hiding.TRACKS).draw(0.0, frames, [track])
    for view, camera in zip(np.split(image[:, :1068], 2, axis=1), (CAMERA, SIDE), strict=True):
        assert detail(view, box_in_view(track, camera, (534, 400))) < 5 < detail(view)


@pytest.fixture
def chequered(tmp_path, monkeypatch):
    """A folder of chequered images, and a detector's boxes of one person in them."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    for number in range(4):
        cv2.imwrite(f"in/{number}.png", CHEQUERS)
    (tmp_path / "boxes.txt").write_text("".join(f"{n},1,101,81,30,90,1\n" for n in range(1, 5)))


@pytest.mark.parametrize(
    ("command", "all_over"),
    [(["track", "--detections=boxes.txt"], False), (["follow", "--box=100,80,30,90"], True)],
)
def test_the_video_and_the_bag_hide_people(chequered, cli, tmp_path, command, all_over):
    assert cli(*command, "in", "-o", "o.txt", "--blur", "--render=o.mp4", "--record=bag")[0] == 0
    for name in ("o.mp4", "bag"):
        with closing(open_source(tmp_path / name)) as source:
            images = [entry.read().image for entry in source]
        assert len(images) == 4 and max(detail(one, PERSON.box) for one in images) < 10
        assert (detail(images[-1], (200, 0, 120, 240)) < 10) == all_over


def test_the_report_shows_no_sharp_picture(chequered, cli, tmp_path, monkeypatch):
    figures = []
    for module in (paths, plots):
        monkeypatch.setattr(module, "png_of", lambda one: figures.append(one) or b"")
    (tmp_path / "o.txt").write_text("1,1,101,81,30,90,1\n2,1,201,81,30,90,1\n")
    for flags, sharp in (([], True), (["--blur"], False)):
        assert cli("evaluate", "boxes.txt", "o.txt", "--source=in", "--report", *flags)[0] == 0
        found = re.findall(r'jpeg;base64,([^"]+)', (tmp_path / "report.html").read_text())
        pictures = [cv2.imdecode(np.frombuffer(b64decode(one), np.uint8), 1) for one in found]
        pictures += [one.get_array() for chart in figures for one in chart.axes[0].images]
        assert len(pictures) >= 2 and {np.asarray(one)[-50:].std() > 10 for one in pictures} == {
            sharp
        }
        figures.clear()


@pytest.mark.parametrize("with_av", [True, False])
def test_video_has_a_codec_that_browsers_play_at_any_size(tmp_path, monkeypatch, with_av):
    if with_av:
        pytest.importorskip("av")
    else:
        monkeypatch.setattr(videos, "find_spec", lambda _: None)
    with videos.video_writer(tmp_path / "o.mp4", 29.97) as write:
        for shape in ((45, 63, 3), (45, 63, 3), (90, 126, 3)):
            write(np.full(shape, (40, 90, 200), np.uint8))
    data = (tmp_path / "o.mp4").read_bytes()
    assert b"avcC" in data or (not with_av and b"vpcC" in data)
    with closing(open_source(tmp_path / "o.mp4")) as source:
        images = np.array([entry.read().image for entry in source])
        assert (images.shape, source.fps) == ((3, 46, 64, 3), pytest.approx(29.97, abs=0.01))
    assert images.mean(axis=(0, 1, 2)) == pytest.approx([40, 90, 200], abs=5)


def test_a_node_hides_everything_until_its_detector_may_have_answered():
    overlay, far = Overlay(Hiding.LATE_TRACKS), (200, 0, 120, 240)
    script = (5.0, []), (5.1, [PERSON]), (5.2, []), (0.0, []), (0.9, []), (1.1, [])
    sharp = [detail(overlay.draw(Frame(CHEQUERS, t), tracks), far) > 5 for t, tracks in script]
    assert sharp == [False, True, True, False, False, True]
