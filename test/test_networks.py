"""ONNX files: each is read right, refused by name, or passed over with a warning."""

import numpy as np
import onnx
import pytest
from networks import (
    CELLS,
    DOG,
    PERSON,
    SIDE,
    rows_for,
    write_convolutional_yolox,
    write_nanotrack,
    write_network,
)

from pf_tracking import (
    Frame,
    InputError,
    MultiParameters,
    MultiTracker,
    SingleParameters,
    SingleTracker,
)
from pf_tracking.sensing.detector import onnx_file
from pf_tracking.sensing.detector.yolo import Yolo

FAMILIES = "yolox", "decoded yolox", "v5", "v8", "end to end", "rt-detr", "early rt-detr"
BLUE = np.full((SIDE, SIDE, 3), (255, 0, 0), np.uint8)
RED = BLUE[..., ::-1].copy()


def only(*classes):
    return MultiParameters(classes=classes)


def first_channel(path, image=RED):
    """What a made YOLOX is given in its first channel, which shows in its best score."""
    return (0.9 - Yolo(path)(image)[0].score) * 2550


@pytest.fixture(params=["onnxruntime", "opencv"])
def runtime(request, monkeypatch):
    if request.param == "opencv":
        monkeypatch.setattr(onnx_file, "find_spec", lambda _: None)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_told_apart_and_fed_as_it_expects(tmp_path, runtime, family):
    path = write_network(tmp_path / "model.onnx", family)
    dog, person = sorted(
        Yolo(path, only("person", "dog"))(BLUE[..., ::-1] // 2), key=lambda d: d.label
    )
    assert (person.box, dog.box) == (pytest.approx(PERSON, abs=0.01), pytest.approx(DOG, abs=0.01))
    assert (dog.label, dog.score) == ("dog", pytest.approx(0.7))
    assert person.score == pytest.approx(0.9 if "yolox" in family else 0.85, abs=0.002)
    assert [one.label for one in Yolo(path)(BLUE)] == ["person"]


@pytest.mark.parametrize("family", ["v5", "v8", "end to end"])
@pytest.mark.parametrize("side", [SIDE, "free"])
def test_an_export_brings_its_own_names_and_size(tmp_path, family, side):
    path = write_network(tmp_path / "model.onnx", family, ["worker", "cone", "dog"], side)
    assert [one.label for one in Yolo(path, only("Worker"))(BLUE)] == ["worker"]
    assert [one.label for one in Yolo(path, only("2"))(BLUE)] == ["dog"]
    with pytest.raises(InputError, match="set classes"):
        Yolo(path)
    with pytest.raises(InputError, match="did you mean cone"):
        Yolo(path, only("cones"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_names_may_stand_in_a_file_beside_it(tmp_path, encoding):
    (tmp_path / "model.names").write_bytes("Fußgänger \r\nbike\r\n\r\n".encode(encoding))
    found = Yolo(write_network(tmp_path / "model.onnx", "yolox"), only("Fußgänger"))(BLUE)
    assert [one.label for one in found] == ["Fußgänger"]


def test_a_file_that_cannot_serve_is_refused_by_name(tmp_path, runtime):
    whole = write_network(tmp_path / "whole.onnx", "v8").read_bytes()
    write_network(tmp_path / "other.onnx", "v8", rows=np.zeros((7, 9)))
    (tmp_path / "cut.onnx").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "yolo.pt").write_bytes(b"PK\x03\x04" + bytes(99))
    causes = {"other.onnx": "not that of YOLOX", "cut.onnx": "not a whole", "yolo.pt": "export it"}
    for name, cause in (causes | {"absent.onnx": "No such file"}).items():
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            MultiTracker(MultiParameters(detector=str(tmp_path / name)))


@pytest.mark.parametrize(("gain", "given"), [(0.13, 0), (10, (1 - 0.485) / 0.229)])
def test_a_yolox_is_given_the_pixels_that_its_first_filters_were_trained_on(tmp_path, gain, given):
    path = write_network(tmp_path / "model.onnx", "yolox", gain=gain)
    assert first_channel(path) == pytest.approx(given, abs=0.01)


def test_a_yolov6_has_the_shape_of_yolox_but_takes_rgb(tmp_path):
    rows = rows_for("decoded yolox", 80, 16)
    rows[:, 4] = 1
    path = write_network(tmp_path / "model.onnx", "decoded yolox", rows=rows)
    assert first_channel(path) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("place", ["file", "metadata"])
def test_stated_preprocessing_wins_over_the_guess(tmp_path, place):
    text = "channels: RGB\nrange: 255\nmean: [55, 0, 0]\nstd: 4\n"
    stated = {"pf_tracking": text if place == "metadata" else "range: 1"}
    if place == "file":
        (tmp_path / "model.onnx.yaml").write_bytes(text.encode("utf-16"))
    path = write_network(tmp_path / "model.onnx", "yolox", gain=10, **stated)
    assert first_channel(path) == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("chanels: rgb", "did you mean channels"),
        ("mean: [0.4, 0.4, 0.4]", "give their range"),
        ("{range: 1, std: [1, 1]}", "one number or three"),
        ("family: yolov8", "said to be yolov8.*is of yolox"),
    ],
)
def test_a_wrong_statement_is_refused(tmp_path, text, cause):
    (tmp_path / "model.onnx.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        Yolo(write_network(tmp_path / "model.onnx", "yolox"))


def test_fractions_that_may_be_corners_need_their_family_stated(tmp_path):
    rows = np.array([[0.25, 0.25, 0.5, 0.5, 0.8, 0]])

    def box(**metadata):
        return Yolo(write_network(tmp_path / "model.onnx", "", rows=rows, **metadata))(RED)[0].box

    assert box(head="RTDETRDecoder") == (0, 0, 64, 64)
    assert box(pf_tracking="family: end_to_end") == (32, 32, 32, 32)
    with pytest.raises(InputError, match="state its family"):
        box()


@pytest.mark.parametrize(
    ("rows", "metadata", "cause"),
    [
        (np.full((CELLS, 85), np.nan), {}, "NaN"),
        (np.full((84, CELLS), -7.0), {}, "no scores from 0 to 1"),
        (np.zeros((20, CELLS)), {"task": "obb"}, "rotated"),
    ],
)
def test_an_output_that_would_be_misread_is_refused(tmp_path, rows, metadata, cause):
    with pytest.raises(InputError, match=cause):
        Yolo(write_network(tmp_path / "model.onnx", "", rows=rows, **metadata))


def test_weights_may_lie_in_a_file_of_their_own(tmp_path, runtime):
    path = write_network(tmp_path / "model.onnx", "v8")
    apart = {"save_as_external_data": True, "location": "model.data", "size_threshold": 0}
    onnx.save(onnx.load(path), str(path), **apart)
    assert [one.box for one in Yolo(path)(BLUE)] == [PERSON]
    (tmp_path / "model.data").unlink()
    with pytest.raises(InputError, match=r"weights are in model\.data: No such file"):
        Yolo(path)


def warnings_after(seconds, path):
    tracker, noise = MultiTracker(MultiParameters(detector=str(path))), np.random.default_rng(0)
    for n in range(10 * seconds):
        tracker.update(Frame(noise.integers(0, 256, BLUE.shape, np.uint8), n / 10))
    return tracker.warnings


def test_a_guess_that_finds_nothing_for_long_is_warned_of(tmp_path):
    blind = write_network(tmp_path / "blind.onnx", "v8", rows=np.zeros((84, CELLS)))
    assert "taken for yolov8, and given RGB from 0 to 1" in warnings_after(12, blind)["detector"]
    assert warnings_after(1, blind) == {}
    assert warnings_after(12, write_network(tmp_path / "seeing.onnx", "v8")) == {}
    (tmp_path / "blind.onnx.yaml").write_text("range: 1")
    assert warnings_after(12, blind) == {}


def test_a_network_with_nan_among_its_outputs_is_named(tmp_path):
    rows = rows_for("v8", 80, 16)
    rows[:, -9:] = np.nan
    path = write_network(tmp_path / "model.onnx", "v8", rows=rows)
    assert "model.onnx has given NaN" in warnings_after(1, path)["detector"]


def test_auto_passes_over_a_model_that_does_not_load(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path))
    write_nanotrack(tmp_path)
    for name in ("yolox_nano.onnx", "nanotrack_head_sim.onnx"):
        (tmp_path / name).write_text("damaged")
    single = SingleTracker()
    single.add(Frame(RED, 0.0), PERSON)
    assert (len(single.tracks), MultiTracker().update(Frame(RED, 0.0))) == (1, [])
    assert caplog.text.count("going on without") == 2
    with pytest.raises(InputError, match="nanotrack_head_sim"):
        SingleTracker(SingleParameters(members="siamese"))


def test_auto_does_not_pass_over_a_wrong_class(tmp_path, monkeypatch):
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path))
    write_network(tmp_path / "yolox_nano.onnx", "yolox")
    with pytest.raises(InputError, match="did you mean dog"):
        MultiTracker(only("dogs"))


def test_a_file_may_be_given_another_size_than_it_declares(tmp_path, runtime):
    write_nanotrack(tmp_path)
    network = onnx_file.OnnxFile(tmp_path / "nanotrack_backbone_sim.onnx", any_size=True)
    assert network.run(np.zeros((1, 3, 127, 127)))[0].shape == (1, 48, 8, 8)


def test_a_network_that_runs_at_any_size_is_read_right_on_a_smaller_canvas(tmp_path):
    network = Yolo(write_convolutional_yolox(tmp_path / "free.onnx"))
    image = np.zeros((SIDE, SIDE, 3), np.uint8)
    image[32:64, 64:96, 2] = 255
    (full,), (short,) = network(image), network(image[:64])
    assert short.box == pytest.approx(full.box)
    assert np.add(short.box[:2], np.divide(short.box[2:], 2)) == pytest.approx((80, 48))
    assert network.canvas.stride == 32 * (onnx_file.find_spec("onnxruntime") is not None)
    assert Yolo(write_network(tmp_path / "fixed.onnx", "yolox")).canvas.stride == 0


def test_tensorrt_is_used_only_where_its_engine_can_be_kept(tmp_path, monkeypatch):
    offered = ["TensorrtExecutionProvider", "CUDAExecutionProvider", "CPUExecutionProvider"]
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path))
    first, other = (onnx_file.providers_for(one, offered)[0][1] for one in (b"first", b"other"))
    assert first["trt_engine_cache_enable"]
    assert first["trt_engine_cache_path"] != other["trt_engine_cache_path"]
    (tmp_path / "file").touch()
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path / "file"))
    assert onnx_file.providers_for(b"first", offered) == offered[1:]
