"""The two promises: what a release offered still works, and what it wrote still opens.

Each release wrote its own files, from simulated videos. Never rewrite them.
"""

import json
import math
from pathlib import Path

import interfaces
import numpy as np
import pytest
import yaml

from pf_tracking import load_motion_prior, load_preset, load_rig
from pf_tracking.config.parameter_files import read_parameters
from pf_tracking.config.settings import settings_of
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.sensing.models import MODELS

FILES = Path(__file__).with_name("released")
FOLDERS = {"01585f0": FILES, "636df8c": FILES / "636df8c"}
RELEASES = {
    name: json.loads((one / "interfaces.json").read_text()) for name, one in FOLDERS.items()
}
NODES = sorted({node for one in RELEASES.values() for node in one["nodes"]})


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


@pytest.fixture(params=FOLDERS)
def folder(request):
    return FOLDERS[request.param]


def now(part):
    return json.loads(json.dumps(part()))


def test_python_names_keep_their_arguments(released):
    present = now(interfaces.python)
    for name, old in released["python"].items():
        new, old = present[name], [one for one in old if one[0] != "members"]
        positional = [one for one in old if one[1] != "KEYWORD_ONLY"]
        assert new[: len(positional)] == positional, name
        assert all(one in new for one in old), name
        assert all(one[2] is not None for one in new if one not in old), name


def test_commands_keep_their_flags_and_ask_for_no_more(released):
    present = now(interfaces.flags)
    for command, old in released["flags"].items():
        assert set(old) <= set(present[command]), command
        assert all(old.get(flag) for flag, needed in present[command].items() if needed), command


def test_parameters_keep_their_defaults_and_take_what_they_took(released):
    present = now(interfaces.parameters)
    for node, declared in released["parameters"].items():
        for name, (default, limits, choices, live) in declared.items():
            new_default, new_limits, new_choices, still_live = present[node][name]
            if name == "members" and new_default == "auto":  # which is the old value with no model
                new_default = default
            assert (new_default, still_live >= live) == (default, True), name
            assert not limits or new_limits[0] <= limits[0] <= limits[1] <= new_limits[1], name
            assert set(choices) <= set(new_choices), name


def test_messages_do_not_change(released):
    assert released["messages"].items() <= interfaces.messages().items()


def test_launch_files_keep_their_arguments(released):
    present = interfaces.launch_arguments()
    for file, names in released["launch_arguments"].items():
        assert set(names) <= set(present[file]), file


@pytest.mark.parametrize("name", NODES)
def test_nodes_keep_their_topics_and_services(graph, name):
    interfaces.start(graph, name)
    wanted = {end for one in RELEASES.values() for end in one["nodes"].get(name, ())}
    graph.wait(f"all of {wanted}", lambda: wanted <= interfaces.endpoints(graph, name), 30)


@pytest.mark.parametrize(
    "name", ["madrigal", "topcu", "biresaw", "chpf", "contour", "kristan", "lss"]
)
def test_presets_keep_their_names(name):
    preset = load_preset(name)
    assert preset != type(preset)()


def test_a_released_track_file_and_bag_open_whole(folder):
    text, bag = (read_annotations(folder / name).rows for name in ("tracks.txt", "bag"))
    written = np.loadtxt(folder / "tracks.txt", delimiter=",")
    written[:, 2:4] -= 1
    assert text == pytest.approx(written)
    assert bag == pytest.approx(written, abs=0.01)


def test_a_released_prior_opens_whole_and_guides(cli, tmp_path, folder):
    prior = load_motion_prior(folder / "prior.npz")
    assert (prior.transitions.size, round(prior.transitions.counts.sum())) == ((160, 120), 968)
    options = "--motion-prior", folder / "prior.npz", "--calibration", FILES / "camera.yaml"
    _, said, _ = cli("track", FILES / "video.mp4", *options, "-o", tmp_path / "tracks.txt")
    assert said.startswith("2 tracks")


@pytest.mark.parametrize("node", NODES)
def test_a_released_parameter_file_opens_whole(folder, node):
    stored = read_parameters(folder / "parameters.yaml", node)
    taken = {k: v for one in settings_of(node, stored).sets for k, v in one.values().items()}
    assert stored
    for name, value in stored.items():
        assert taken[name] == (tuple(value) if isinstance(value, list) else value)


def test_a_released_rig_opens_whole():
    files = sorted(FOLDERS["636df8c"].glob("rig/camera*.yaml"))
    rig = load_rig(*files)
    for camera, file in zip(rig.cameras, files, strict=True):
        stored = yaml.safe_load(file.read_text())
        assert camera.lens.matrix.ravel().tolist() == stored["camera_matrix"]["data"]
        assert camera.pose.position.tolist() == stored["pose"]["position"]
        assert abs(camera.pose.quaternion @ stored["pose"]["quaternion"]) == pytest.approx(
            1, abs=1e-5
        )
    apart = math.dist(*(camera.pose.position for camera in rig.cameras))
    assert (rig.ground, apart) == (True, pytest.approx(12.66, rel=0.05))  # as in the simulation


def test_a_released_folder_of_models_keeps_its_names():
    names = {model: [file.name for file in files] for model, files in MODELS.items()}
    assert names["yolox-nano"] == ["yolox_nano.onnx"]
    assert names["nanotrack"] == ["nanotrack_backbone_sim.onnx", "nanotrack_head_sim.onnx"]
