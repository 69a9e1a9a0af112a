"""Embedders as files: each is read right, refused by name, or passed over with a warning."""

import numpy as np
import onnx
import pytest
from embedders import openvino_embedder, write_embedder
from networks import write_network

from pf_tracking import InputError, MultiParameters
from pf_tracking.io.openvino.conversion import to_onnx
from pf_tracking.sensing.detector import onnx_file
from pf_tracking.sensing.models import ModelError, reid_path
from pf_tracking.sensing.reid.embedder import Embedder
from pf_tracking.sensing.reid.network import ReidNetwork

CROP = np.full((50, 21, 3), (200, 150, 110), np.uint8)
NORMALISED = (np.array([110, 150, 200]) / 255 - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)


@pytest.fixture(params=["onnxruntime", "opencv"])
def runtime(request, monkeypatch):
    if request.param == "opencv":
        monkeypatch.setattr(onnx_file, "find_spec", lambda _: None)


@pytest.mark.parametrize("seed", range(3))
def test_a_converted_network_computes_what_its_layers_say(tmp_path, runtime, seed):
    description, weights, embed = openvino_embedder(seed)
    (path := tmp_path / "model.onnx").write_bytes(to_onnx(description, weights, {}))
    onnx.checker.check_model(str(path), full_check=True)
    crop = np.random.default_rng(seed).integers(0, 256, (16, 8, 3), np.uint8)
    assert ReidNetwork(path)(crop) == pytest.approx(embed(crop), abs=1e-3 * abs(embed(crop)).max())


def test_what_cannot_be_converted_is_refused():
    description, weights, _ = openvino_embedder()
    for broken in (description[:900], weights), (description, weights[:900]):
        with pytest.raises(InputError, match="cannot be turned into ONNX"):
            to_onnx(*broken, {})
    with pytest.raises(InputError, match="Swish"):
        to_onnx(description.replace(b"ReLU", b"Swish"), weights, {})


@pytest.mark.parametrize(
    ("shape", "size"),
    [
        ((1, 3, 32, 16), (16, 32)),
        ((1, 48, 24, 3), (24, 48)),
        ((4, 3, 32, 16), (16, 32)),
        (("n", 3, "rows", "columns"), (128, 256)),
    ],
)
def test_each_form_of_input_is_fed(tmp_path, runtime, shape, size):
    network = ReidNetwork(write_embedder(tmp_path / "model.onnx", shape))
    assert (network.size, network(CROP).shape) == (size, (8,))
    assert network(CROP)[:3] == pytest.approx([200, 150, 110], rel=1e-3)


@pytest.mark.parametrize("shape", [(1, 3, 32, 16), (1, 32, 16, 3)])
def test_large_first_filters_are_given_normalised_rgb(tmp_path, shape):
    network = ReidNetwork(write_embedder(tmp_path / "model.onnx", shape, gain=0.13))
    assert network(CROP)[:3] == pytest.approx(NORMALISED, abs=1e-3)


def test_what_is_stated_wins_over_the_guess(tmp_path):
    path = write_embedder(
        tmp_path / "model.onnx", gain=1, pf_tracking="{channels: bgr, range: 255}"
    )
    assert ReidNetwork(path)(CROP)[:3] == pytest.approx([200, 150, 110], rel=1e-3)
    (tmp_path / "model.onnx.yaml").write_text("{channels: rgb, range: 1}")
    assert 255 * ReidNetwork(path)(CROP)[:3] == pytest.approx([110, 150, 200], rel=1e-3)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.write_bytes(write_embedder(path).read_bytes()[:300]), "not a whole"),
        (lambda path: write_network(path, "yolox"), "is it a detector"),
        (lambda path: write_network(path, "end to end"), "is it a detector"),
        (lambda path: write_embedder(path, gain=1, root=True), "gives NaN"),
        (lambda path: write_embedder(path, (1, 1, 32, 16)), "must take colour images"),
        (lambda path: write_embedder(path, (1, 3, 4000, 16)), "its images are 16x4000"),
        (lambda path: write_embedder(path, (500, 3, 32, 16)), "500 images at once"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_by_name(tmp_path, write, cause):
    write(tmp_path / "model.onnx")
    with pytest.raises(ModelError, match=rf"reid network .*model\.onnx: .*{cause}"):
        ReidNetwork(tmp_path / "model.onnx")


def test_nan_is_an_error_that_names_the_file_unless_the_crop_is_blank(tmp_path):
    network = ReidNetwork(write_embedder(tmp_path / "model.onnx", root=True))
    dark = np.zeros((30, 12, 3), np.uint8)
    assert network(dark).tolist() == [0] * 8
    dark[0] = 9
    with pytest.raises(InputError, match=r"model\.onnx: it has given NaN"):
        network(dark)


def test_auto_takes_the_installed_network_and_passes_over_a_damaged_one(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path))
    write_embedder(reid_path())
    assert Embedder.chosen(MultiParameters()) is not None
    reid_path().write_bytes(b"half a model")
    assert Embedder.chosen(MultiParameters()) is None
    assert f"going on without the reid network {reid_path()}" in caplog.text
