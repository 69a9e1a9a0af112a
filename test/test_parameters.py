import runpy
from pathlib import Path

import pytest

from pf_tracking import InputError, MultiParameters
from pf_tracking.config.parameter_files import read_parameters
from pf_tracking.config.parameter_list import parameters_of
from pf_tracking.config.settings import NODES
from pf_tracking.parameters import Settings

ROOT = Path(__file__).parents[1]


def test_values_take_the_declared_type():
    parameters = MultiParameters(particles=100.0, person_height=2, velocity_noise="0.5")
    assert repr((parameters.particles, parameters.person_height)) == "(100, 2.0)"
    assert parameters.velocity_noise == 0.5


@pytest.mark.parametrize("value", [0, 10**400, 100.5, "many", True, None, float("nan"), [100]])
def test_a_wrong_value_is_refused_with_the_range(value):
    with pytest.raises(InputError, match="particles must be a whole number from 20 to 20000"):
        MultiParameters(particles=value)


def test_a_decimal_comma_is_read_unless_it_could_mark_thousands():
    assert MultiParameters(person_height="1,75", velocity_noise="0,125").velocity_noise == 0.125
    with pytest.raises(InputError, match="max_still_time must be a number"):
        MultiParameters(max_still_time="1,500")


def test_a_misspelt_section_is_reported(tmp_path, caplog):
    (tmp_path / "p.yaml").write_text(
        "/**: {ros__parameters: {seed: 1}}\nmulti_trakcer: {ros__parameters: {particles: 50}}"
    )
    assert read_parameters(tmp_path / "p.yaml", "multi_tracker") == {"seed": 1}
    assert "multi_trakcer are not used: did you mean multi_tracker" in caplog.text


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="'particels'; did you mean particles"):
        Settings({"particels": 100}, [MultiParameters])


@pytest.mark.parametrize(
    "text",
    [
        "particles: 50\npose: {height: 2}",
        "Front camera, second try\nparticles:\t50\t\npose:\n\theight: 2",
        "/**:\n  ros__parameters: {particles: 50, pose.height: 2, use_sim_time: true}",
        "robot:\n  multi_tracker:\n    ros__parameters: {particles: 50, pose: {height: 2}}",
        "multi_tracker: {ros__parameters: {particles: 50}}\n"
        "player: {ros__parameters: {rate: 2}}\n"
        "/**: {ros__parameters: {particles: 70, pose.height: 2}}",
    ],
)
def test_each_form_of_file(tmp_path, text):
    (tmp_path / "p.yaml").write_text(text)
    assert read_parameters(tmp_path / "p.yaml", "multi_tracker") == {
        "particles": 50,
        "pose.height": 2,
    }


def test_a_file_for_another_node_is_not_ignored(tmp_path):
    (tmp_path / "p.yaml").write_text("tracker: {ros__parameters: {particles: 50}}")
    with pytest.raises(InputError, match="one section for multi_tracker, but found tracker"):
        read_parameters(tmp_path / "p.yaml", "multi_tracker")


@pytest.mark.parametrize("node", NODES)
def test_the_shipped_file_holds_the_defaults(node):
    values = read_parameters(ROOT / "config/parameters.yaml", node)
    assert values
    assert Settings(values, NODES[node]).sets == [kind() for kind in NODES[node]]


def test_the_reference_is_up_to_date():
    for path, text in runpy.run_path(ROOT / "scripts/write_reference.py")["reference"]().items():
        assert path.read_text() == text, "run `make docs`"


@pytest.mark.parametrize("empty", [None, "null", "[]", ""])
def test_an_empty_list_as_ros_writes_it(empty):
    parameters = MultiParameters(classes=empty, detection_size=empty)
    assert (parameters.classes, parameters.detection_size) == ((), ())


def test_a_list_on_a_command_line_may_have_quotes():
    assert MultiParameters(classes="""["15", 'traffic light']""").classes == ("15", "traffic light")


@pytest.mark.parametrize("node", NODES)
def test_the_launch_files_know_every_parameter(node):
    assert list(parameters_of(node)) == [name for one in NODES[node] for name in one.declarations()]
