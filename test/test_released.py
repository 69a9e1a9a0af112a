"""The two promises: what a release offered still works, and what it wrote still opens.

The files in `released/` were written by release 0.1.0, from a simulated video. Never rewrite them.
"""

import json
from pathlib import Path

import interfaces
import numpy as np
import pytest

from pf_tracking import load_motion_prior, load_preset
from pf_tracking.io.annotations import read_annotations
from pf_tracking.io.parameter_files import read_parameters
from pf_tracking.ros.settings import settings_of

FILES = Path(__file__).with_name("released")
RELEASED = json.loads((FILES / "interfaces.json").read_text())


def now(part):
    return json.loads(json.dumps(part()))


def test_python_names_keep_their_arguments():
    present = now(interfaces.python)
    for name, old in RELEASED["python"].items():
        new, old = present[name], [one for one in old if one[0] != "members"]
        positional = [one for one in old if one[1] != "KEYWORD_ONLY"]
        assert new[: len(positional)] == positional, name
        assert all(one in new for one in old), name
        assert all(one[2] is not None for one in new if one not in old), name


def test_commands_keep_their_flags_and_ask_for_no_more():
    present = now(interfaces.flags)
    for command, old in RELEASED["flags"].items():
        assert set(old) <= set(present[command]), command
        assert all(old.get(flag) for flag, needed in present[command].items() if needed), command


def test_parameters_keep_their_defaults_and_take_what_they_took():
    present = now(interfaces.parameters)
    for node, declared in RELEASED["parameters"].items():
        for name, (default, limits, choices, live) in declared.items():
            new_default, new_limits, new_choices, still_live = present[node][name]
            new_default = default if name == "members" else new_default  # it names the best so far
            assert (new_default, still_live >= live) == (default, True), name
            assert not limits or new_limits[0] <= limits[0] <= limits[1] <= new_limits[1], name
            assert set(choices) <= set(new_choices), name


def test_messages_do_not_change():
    assert RELEASED["messages"].items() <= interfaces.messages().items()


def test_launch_files_keep_their_arguments():
    present = interfaces.launch_arguments()
    for file, names in RELEASED["launch_arguments"].items():
        assert set(names) <= set(present[file]), file


@pytest.mark.parametrize("name", RELEASED["nodes"])
def test_nodes_keep_their_topics_and_services(graph, name):
    interfaces.start(graph, name)
    wanted = set(RELEASED["nodes"][name])
    graph.wait(f"all of {wanted}", lambda: wanted <= interfaces.endpoints(graph, name), 30)


@pytest.mark.parametrize(
    "name", ["madrigal", "topcu", "biresaw", "chpf", "contour", "kristan", "lss"]
)
def test_presets_keep_their_names(name):
    preset = load_preset(name)
    assert preset != type(preset)()


def test_a_released_track_file_and_bag_open_whole():
    text, bag = (read_annotations(FILES / name).rows for name in ("tracks.txt", "bag"))
    written = np.loadtxt(FILES / "tracks.txt", delimiter=",")
    written[:, 2:4] -= 1
    assert text == pytest.approx(written)
    assert bag == pytest.approx(written, abs=0.01)


def test_a_released_prior_opens_whole_and_guides(cli, tmp_path):
    prior = load_motion_prior(FILES / "prior.npz")
    assert (prior.transitions.size, round(prior.transitions.counts.sum())) == ((160, 120), 968)
    options = "--motion-prior", FILES / "prior.npz", "--calibration", FILES / "camera.yaml"
    _, said, _ = cli("track", FILES / "video.mp4", *options, "-o", tmp_path / "tracks.txt")
    assert said.startswith("2 tracks")


@pytest.mark.parametrize("node", RELEASED["parameters"])
def test_a_released_parameter_file_opens_whole(node):
    stored = read_parameters(FILES / "parameters.yaml", node)
    taken = {k: v for one in settings_of(node, stored).sets for k, v in one.values().items()}
    assert stored
    for name, value in stored.items():
        assert taken[name] == (tuple(value) if isinstance(value, list) else value)
