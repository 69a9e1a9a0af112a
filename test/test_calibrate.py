import ast
import math
import re
from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from scenes import calibration_yaml
from scipy.spatial.transform import Rotation

from pf_tracking import Frame, FusionParameters, load_camera, load_rig
from pf_tracking.calibration import lifting
from pf_tracking.calibration.footage import Footage, Sampler
from pf_tracking.calibration.ground import flattened
from pf_tracking.calibration.placement import Distance
from pf_tracking.calibration.procedure import calibrate
from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.calibration.rig_files import camera_yaml, transforms_launch
from pf_tracking.io.video_writer import video_writer
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.hall import hall, pose_errors
from pf_tracking.simulation.scene import Scene, Walker, milling, overlooking

SIZE, FPS, DURATION = (320, 240), 5, 30
YARD = milling(DURATION, 3, (2.8, 2.8), seed=1)
PAIR = overlooking(0, 8, 3, SIZE), overlooking(2, 7, 2.2, SIZE)


def detected(scene, camera, duration=DURATION, late=0.0):
    """A detector's boxes: noisy, one in ten missing, and some of half a person."""
    rng, footage, film = np.random.default_rng(0), Footage(camera.lens.size), Film(scene, camera)
    for time in np.arange(0, duration, 1 / FPS):
        boxes = np.reshape([one.box for one in film.truth(time - late)], (-1, 4))
        boxes = boxes[(rng.random(len(boxes)) > 0.1) & (boxes[:, 2:].min(axis=1) > 5)]
        boxes += rng.normal(0, 0.01, boxes.shape) * boxes[:, 3:]
        boxes[rng.random(len(boxes)) < 0.03, 3] /= 2
        footage.add(time, boxes, np.zeros((len(boxes), 6)))
    return footage


def tape(cameras):
    ends = cameras[0].pose.position, cameras[-1].pose.position
    return Distance(0, len(cameras) - 1, math.dist(*ends))


def placed(footages, cameras, distances=(), max_offset=1.5):
    return calibrate(footages, [one.lens for one in cameras], 1.78, max_offset, distances)


@pytest.fixture(scope="module")
def seen():
    return [detected(YARD, one) for one in PAIR]


@pytest.fixture(scope="module")
def files(tmp_path_factory, seen):
    """The yard as videos and detections, and lenses whose poses are wrong."""
    folder = tmp_path_factory.mktemp("yard")
    found = SimpleNamespace(folder=folder, frames=[], videos=[], lenses=[], detections=[])
    for name, camera, footage in zip("ab", PAIR, seen, strict=True):
        found.frames.append([frame for frame, _ in Film(YARD, camera).frames(DURATION, FPS)])
        found.videos.append(folder / f"{name}.mp4")
        with video_writer(found.videos[-1], FPS) as write:
            for frame in found.frames[-1]:
                write(frame.image)
        (folder / f"{name}.yaml").write_text(calibration_yaml(Camera(camera.lens, PAIR[0].pose)))
        rows = [
            (number, -1, *(box + np.array([1, 1, 0, 0])), 0.9)
            for number, boxes in enumerate(footage.boxes, 1)
            for box in boxes
        ]
        np.savetxt(folder / f"{name}.txt", rows, "%.6g", ",")
        found.lenses.append(f"--calibration={folder / name}.yaml")
        found.detections.append(f"--detections={folder / name}.txt")
    return found


def test_videos_alone_give_a_rig_that_fuse_reads(cli, files, tmp_path):
    rig, distance = tmp_path / "new/rig", f"--distance=1,2,{tape(PAIR).metres}"
    status, stdout, stderr = cli("calibrate", *files.videos, *files.lenses, distance, "-o", rig)
    assert (status, stderr) == (0, "")
    written = sorted(rig.glob("*.yaml"))
    cameras = load_rig(*written).cameras
    assert (pose_errors(cameras, PAIR) < (0.2, 1.5)).all()
    assert cameras[0].pose.position[:2].tolist() == [0, 0]
    heights = np.array(re.findall(r"height (\S+) \+/- (\S+) m, tilt", stdout), float)
    assert (np.abs(heights[:, 0] - (3, 2.2)) < heights[:, 1]).all()
    picture = cv2.imread(str(rig / "check.png"))
    assert cv2.inRange(picture, (0, 200, 200), (110, 255, 255)).sum() > 255 * 2000  # the grid

    given = [f"--calibration={path}" for path in written]
    assert cli("fuse", *files.videos, *given, "--last-frame=60", "-o", tmp_path / "out.txt")[0] == 0
    last = np.loadtxt(tmp_path / "out.txt", delimiter=",")[-1]
    places = [one.position((last[0] - 1) / FPS) for one in YARD.walkers]
    assert min(math.dist(last[7:9], (y + 8, -x)) for x, y, _ in places) < 0.4


def test_a_bag_gives_lenses_and_frames_and_a_missing_lens_is_estimated(cli, files, tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for pair in zip(*files.frames, strict=True):
            for name, frame, lens in zip("ab", pair, (PAIR[0].lens, None), strict=True):
                bag.write_frame(name, replace(frame, stamp=1.7e9 + frame.stamp), lens)
    words = tmp_path / "bag", *files.detections, "--set=world_frame=yard", "-o", tmp_path / "rig"
    status, stdout, _ = cli("calibrate", *words)
    assert (status, stdout.count("rough")) == (0, 1)
    given, guessed = (load_camera(tmp_path / f"rig/camera{n}.yaml").lens.matrix for n in (1, 2))
    assert given == pytest.approx(PAIR[0].lens.matrix)
    assert guessed[0, 0] == pytest.approx(PAIR[1].lens.matrix[0, 0], rel=0.1)
    world, cameras = launch_values((tmp_path / "rig/transforms.launch.py").read_text())
    assert (world, [frame for frame, _ in cameras]) == ("yard", ["a", "b"])


def test_six_cameras_in_a_chain_one_of_them_late():
    scene, cameras = hall(6, 60, 8, size=SIZE)
    delays = 0, 0, 0, 0.5, 0, 0
    footages = [detected(scene, *one) for one in zip(cameras, [60] * 6, delays, strict=True)]
    found = placed(footages, cameras, [tape(cameras)]).placements
    errors = pose_errors([one.camera for one in found], cameras)
    assert (errors < (0.2, 1.5)).all()
    assert (
        errors[:, 0] < [math.hypot(one.uncertainty.place, one.uncertainty.height) for one in found]
    ).all()
    assert [one.offset for one in found] == pytest.approx(delays, abs=0.05)


def test_a_clock_may_be_off_by_max_offset_and_no_more(seen):
    footages = seen[0], detected(YARD, PAIR[1], late=-2.9)
    assert placed(footages, PAIR, max_offset=3).placements[1].offset == pytest.approx(
        -2.9, abs=0.05
    )
    with pytest.raises(InputError, match="raise max_offset"):
        placed(footages, PAIR, max_offset=0.5)


def test_one_rolled_camera_with_a_wide_lens_and_people_taller_than_said():
    lens = Lens(SIZE, [[200, 0, 150], [0, 200, 125], [0, 0, 1]], (-0.25, 0.06, 0, 0, 0))
    roll = Pose(np.zeros(3), Rotation.from_euler("z", 0.1).as_matrix())
    camera = Camera(lens, overlooking(0, 6, 2.5).pose.then(roll))
    scene = Scene([replace(one, height=1.9) for one in YARD.walkers])
    (found,) = placed([detected(scene, camera)], [camera]).placements
    assert (found.tilt, found.roll) == pytest.approx((math.atan2(1.7, 6), 0.1), abs=0.02)
    height = found.camera.pose.position[2]
    assert height == pytest.approx(2.5 * 1.78 / 1.9, abs=0.08)
    assert 2.5 - height < found.uncertainty.height < 0.4


def test_focal_lengths_are_found_with_no_lens_given():
    wide = Lens(SIZE, [[220, 0, 160], [0, 220, 120], [0, 0, 1]])
    cameras = [Camera(wide, one.pose) for one in PAIR]
    found = calibrate([detected(YARD, one) for one in cameras], [None] * 2, 1.78, 1, [tape(PAIR)])
    for one in found.placements:
        assert abs(one.camera.lens.matrix[0, 0] / 220 - 1) < 0.08 < one.uncertainty.focal


def test_a_focal_length_that_poor_boxes_drive_far_off_is_refused(cli, data, tmp_path):
    videos = [data / f"people/epfl-terrace/view{n}.mp4" for n in (0, 1)]
    status, _, stderr = cli("calibrate", *videos, "-o", tmp_path / "rig")
    assert (status, (tmp_path / "rig").exists()) == (2, False)
    assert "give its lens with --calibration" in stderr


def test_a_bent_ground_is_replaced_by_the_plane_through_it():
    state = np.zeros(lifting.SHARED + 2 * lifting.SIZE)
    lifting.cameras_of(state)[:] = (0, 0, 0, 1, 0.3, 0, 0, 0), (9, 5, -2, 1, 0.5, 0.1, 0, 0)
    state[lifting.BENDS] = 0.001, 0.001, 0
    places = (np.arange(4, 8)[:, None] + 1j * np.arange(1, 5)).ravel()
    flat = flattened(state, [SimpleNamespace(places=places, walking=slice(None))])
    points = np.column_stack([places.real, places.imag, lifting.ground_at(state, places)])
    for before, after in zip(*map(lifting.cameras_of, (state, flat)), strict=True):
        rays = (points - (*before[:2], math.e)) @ lifting.rotation_of(before)
        rays = rays @ lifting.rotation_of(after).T
        landed = after[:2] - rays[:, :2] / rays[:, 2:] * math.exp(after[lifting.LOG_HEIGHT])
        assert landed == pytest.approx(points[:, :2], abs=0.05)


def test_too_few_people_are_refused():
    with pytest.raises(InputError, match=r"too few people .* camera 1.*zigzag"):
        placed([detected(YARD, PAIR[0], duration=5)], PAIR[:1])


@pytest.mark.parametrize("end", [(3, 0), (0, 3), (2, 2)])
def test_one_line_is_refused(end):
    path = np.array([(5 * n, *np.multiply(end, (-1) ** n)) for n in range(7)], float)
    with pytest.raises(InputError, match=r"one line only before camera 1.*zigzag"):
        placed([detected(Scene([Walker(path)]), PAIR[0])], PAIR[:1])


def test_a_camera_that_sees_other_people_is_refused(seen):
    elsewhere = detected(milling(DURATION, 3, (2.8, 2.8), seed=2), PAIR[1])
    with pytest.raises(InputError, match=r"camera 3 shares no view with cameras 1, 2.*overlap"):
        placed([*seen, elsewhere], [*PAIR, PAIR[1]])


def test_a_move_that_only_the_people_show_is_refused():
    scene = milling(60, 4, (2.8, 2.8), seed=1)
    turned = Camera(PAIR[1].lens, overlooking(2.6, 7, 2.2).pose)
    first, second, moved = (detected(scene, one, 60) for one in (*PAIR, turned))
    second.boxes[220:], second.colours[220:] = moved.boxes[220:], moved.colours[220:]
    with pytest.raises(InputError, match=r"camera 1 or 2 moved.* about 4\d s in"):
        placed([first, second], PAIR)


@pytest.mark.parametrize(("pixels", "away"), [(1, False), (4, True)])
def test_a_sway_is_not_a_move(files, pixels, away):
    sampler = Sampler(FusionParameters(), None, given=True)
    for number, frame in enumerate(files.frames[0][:10]):
        sampler.take(Frame(np.roll(frame.image, pixels * (number >= 5), axis=0), frame.stamp))
    assert sampler.footage.away == [False] * 5 + [away] * 5


def test_a_bumped_camera_writes_nothing_until_the_bump_is_left_out(cli, files, tmp_path):
    with video_writer(tmp_path / "bumped.mp4", FPS) as write:
        for frame in files.frames[0]:
            write(np.roll(frame.image, 6 * (frame.stamp > 25), axis=1))
    words = tmp_path / "bumped.mp4", files.lenses[0], files.detections[0], "-o", tmp_path / "rig"
    status, _, stderr = cli("calibrate", *words)
    assert status == 2
    assert re.search(r"camera 1 moved, 25.0 s in.*--last-frame", stderr)
    assert not (tmp_path / "rig").exists()
    assert cli("calibrate", *words, "--last-frame=125")[0] == 0
    assert load_camera(tmp_path / "rig/camera1.yaml").pose.position[2] == pytest.approx(3, rel=0.1)


def test_a_distance_in_the_wrong_unit_is_refused(seen):
    with pytest.raises(InputError, match="that it is in metres"):
        placed(seen, PAIR, [Distance(0, 1, tape(PAIR).metres / 0.3048)])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.mp4 b.mp4 --distance 7.5", "A,B,METRES"),
        ("a.mp4 b.mp4 --distance 0,1,7.5", "count from 1 to 2"),
        ("a.mp4 b.mp4 --distance 2,2,7.5", "two different cameras"),
        ("a.mp4 b.mp4 --distance 1,2,nan", "positive number"),
        ("a.mp4 b.mp4 --calibration a.yaml", "--calibration none"),
        ("a.mp4 b.mp4 --detections a.txt", "once for each of the 2 cameras"),
        ("a.mp4 gone.mp4", "cannot read gone.mp4"),
        ("a.mp4 b.mp4 --calibration none --calibration b.yaml --last-frame 9", "models install"),
        ("a.mp4 -o a.txt/rig", "a.txt is not a folder"),
    ],
)
def test_bad_input_is_one_line(cli, files, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(files.folder)
    status, _, stderr = cli("calibrate", "-o", tmp_path / "rig", *words.split())
    assert (status, len(stderr.splitlines())) == (2, 1)
    assert cause in stderr
    assert not list(tmp_path.iterdir())


def test_a_given_lens_is_never_written_over(cli, files, tmp_path):
    lens, text = tmp_path / "camera1.yaml", calibration_yaml(PAIR[0])
    lens.write_text(text)
    status, _, stderr = cli("calibrate", files.videos[0], "--calibration", lens, "-o", tmp_path)
    assert (status, lens.read_text()) == (2, text)
    assert "also an input" in stderr


@pytest.mark.parametrize("model", ["plumb_bob", "equidistant"])
def test_a_written_camera_reads_back_the_same(tmp_path, model):
    camera = Camera(
        replace(PAIR[1].lens, distortion=(-0.1, 1e-5, 1e-3, 0), model=model), PAIR[1].pose
    )
    (tmp_path / "c.yaml").write_text(camera_yaml(camera, "camera1", ["a note"]))
    points = np.array([[0, 0, 0], [2, -1, 1.5]])
    found = load_camera(tmp_path / "c.yaml").project(points)
    assert found == pytest.approx(camera.project(points), abs=0.01)


def launch_values(text):
    assigned = [one for one in ast.parse(text).body if isinstance(one, ast.Assign)]
    return [ast.literal_eval(one.value) for one in assigned]


def test_names_stay_text_in_the_launch_file():
    name, pose = 'Bob\'s "yard" {0} \\ $(var x)\nnorth', PAIR[1].pose
    world, [(frame, numbers)] = launch_values(transforms_launch(name, [name], [pose]))
    assert world == frame == name
    assert numbers == pytest.approx([*pose.position, *pose.quaternion], abs=1e-6)


def test_whitening_is_by_the_cholesky_factor():
    errors, gaps = np.random.default_rng(0).normal(size=(5, 3, 1)), np.array([[1.0], [2], [3]])
    factor = np.linalg.cholesky(errors[..., 0].T @ errors[..., 0])
    assert lifting.whitened(gaps, errors) == pytest.approx(np.linalg.solve(factor, gaps))
