"""Re-identification across hosts: whose crops an observer embeds, and what fusion takes."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from pf_tracking import Detection, Frame, InputError, MultiParameters
from pf_tracking.io.messages.embeddings import embedding_fields, embeddings_of
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.buffer import EmbeddingBuffer
from pf_tracking.sensing.reid.choice import CropChoice, Person
from pf_tracking.sensing.reid.crops import Crop, Embedding, Part
from pf_tracking.sensing.reid.embedder import Embedder
from pf_tracking.sensing.reid.observer import CropObserver

SIZE = 640, 240


def person(number, confidence=0.9, followed=False, x=None):
    return Person(number, (50 * number if x is None else x, 60, 30, 90), confidence, followed)


def chosen(choice, stamp, people, most=9, detections=None):
    """The ids of those who are chosen, going by where `person` puts them."""
    return [one.box[0] // 50 for one in choice.choose(stamp, SIZE, people, detections, most)]


def counts(people, most, choice=None, start=0):
    """How often each is chosen in ten seconds, at ten frames a second."""
    choice, stamps = choice or CropChoice(), start + np.arange(100) / 10
    return Counter(one for stamp in stamps for one in chosen(choice, stamp, people, most))


def test_the_followed_come_first_then_the_doubtful_and_everyone_has_a_turn():
    people = [person(1), person(2, confidence=0.3), person(3, followed=True), person(4), person(5)]
    assert chosen(CropChoice(), 0.0, people, 1) == [3]
    often = counts(people, 1)
    assert often[3] > often[2] > 2 * often[1]
    assert min(often[1], often[4], often[5]) >= 6


def test_a_calm_scene_does_not_use_all_the_crops():
    assert 10 <= counts([person(1)], 1)[1] <= 14


def test_a_newcomer_goes_before_those_who_wait_and_then_the_longest_unchecked():
    choice, people = CropChoice(), [person(1), person(2)]
    counts(people, 0, choice, start=-10)
    assert chosen(choice, 0.0, people[1:]) + chosen(choice, 0.1, people) == [2, 1]
    assert chosen(choice, 1.5, [*people, person(3)]) == [3, 2, 1]


def test_two_who_cross_are_left_alone_and_checked_once_they_part():
    choice, apart = CropChoice(), [person(1), person(2), person(5)]
    counts(apart, 0, choice, start=-10)
    chosen(choice, 0.0, apart)
    assert chosen(choice, 0.35, [person(1), person(2, x=65), person(5)]) == []
    assert sorted(chosen(choice, 0.5, apart)) == [1, 2]


def test_the_small_and_those_outside_are_left_out_and_a_cut_body_is_named():
    boxes = (50, 60, 8, 20), (700, 60, 30, 90), (200, -80, 70, 200)
    people = [Person(n, box, 0.9) for n, box in enumerate(boxes)]
    assert CropChoice().choose(0.0, SIZE, people, None, 9) == [Crop((200, 0, 70, 120), Part.LOWER)]


def test_a_hidden_track_is_cut_out_only_where_the_detector_finds_it():
    hidden = person(1)._replace(in_sight=False)
    assert chosen(CropChoice(), 0.0, [hidden, person(2)]) == [2]
    assert chosen(CropChoice(), 0.0, [hidden], detections=[hidden.box]) == [1]


def test_detections_give_the_boxes_and_tracks_say_who_they_are():
    tracks = [person(1), person(3, followed=True), person(5), person(7)]
    found = [(53, 62, 30, 90), (153, 62, 30, 90), (270, 62, 30, 90), (450, 62, 30, 90)]
    choice = CropChoice()
    crops = choice.choose(0.0, SIZE, tracks, found, 9)
    assert [one.box for one in crops] == [found[1], found[0], found[3]]  # track 5 covers the third
    assert chosen(choice, 0.1, tracks, detections=found) == []  # one with no track is known again


def frame(stamp, colour):
    return Frame(np.full((*SIZE[::-1], 3), colour, np.uint8), stamp)


def observer(**parameters):
    return CropObserver(Embedder(lambda crop: crop.mean((0, 1))), MultiParameters(**parameters))


def test_late_boxes_are_cut_from_their_own_frame_and_tracks_serve_once_none_come():
    crops, box, tracks = observer(), (300, 60, 30, 90), [person(1)]
    crops.hold(frame(1.0, (255, 0, 0)), [])
    found = [Detection(box, 0.9), Detection((400, 60, 30, 90), 0.9, "dog")]
    (late,) = crops.observe(frame(1.1, (0, 255, 0)), tracks, [(1.0, found)])
    assert (late.stamp, late.crop.box, late.vector.tolist()) == (1.0, box, [1, 0, 0])
    assert crops.observe(frame(1.3, (0, 255, 0)), tracks, []) == []
    (own,) = crops.observe(frame(1.7, (0, 255, 0)), tracks, [])
    assert (own.stamp, own.crop.box, own.vector.tolist()) == (1.7, tracks[0].box, [0, 1, 0])


def test_an_observer_keeps_to_its_rate():
    crops, crowd = observer(reid_rate=4), [person(n, 0.2) for n in range(10)]
    assert sum(len(crops.observe(frame(n / 10, 99), crowd, [])) for n in range(51)) == 21


def embedding(stamp, length=4):
    return Embedding(stamp, Crop((5.0, 6.0, 30.0, 90.0), Part.UPPER), np.eye(length)[1])


def message(**changes):
    fields = embedding_fields([embedding(0), embedding(0)], SIZE) | changes
    names = "x", "y", "width", "height"
    boxes = [SimpleNamespace(**dict(zip(names, one, strict=True))) for one in fields["boxes"]]
    return SimpleNamespace(**fields | {"boxes": boxes})


def test_a_message_gives_its_embeddings_back_as_unit_vectors():
    first, second = embeddings_of(message(vectors=[0, 2, 3, 4]), 7.0)
    assert (first.stamp, first.crop, first.vector.tolist()) == (7.0, embedding(0).crop, [0, 1])
    assert second.vector == pytest.approx([0.6, 0.8])
    assert embeddings_of(message(boxes=[], parts=[], vectors=[]), 7.0) == []


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"parts": [0]}, "for each box"),
        ({"vectors": [1.0] * 7}, "for each box"),
        ({"vectors": []}, "for each box"),
        ({"parts": [0, 9]}, "no part of a body"),
        ({"vectors": [1, 2, np.nan, 4]}, "NaN"),
        ({"vectors": [1, 2, 0, 0]}, "zeros"),
        ({"boxes": [(np.nan, 0, 9, 9)] * 2}, "not finite"),
        ({"boxes": [(900, 0, 9, 9)] * 2}, "outside"),
    ],
)
def test_a_damaged_message_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        embeddings_of(message(**changes), 0.0)


def test_embeddings_go_once_with_their_own_cameras_next_observation():
    def stamps(camera, stamp):
        seen = Observation(stamp=stamp, size=SIZE, step=1.0, colours=np.zeros((0, 0)))
        return [one.stamp for one in buffer.attached(camera, seen).embeddings]

    buffer = EmbeddingBuffer(2)
    buffer.add(0, [embedding(stamp) for stamp in (1.0, 4.9, 5.0, 5.1, 99.0)], SIZE)
    buffer.add(0, [embedding(4.8)], (320, 120))
    assert [stamps(1, 5.0), stamps(0, 5.0), stamps(0, 5.2)] == [[], [4.9, 5.0], [5.1]]
    assert stamps(0, 99.0) == []


def test_observers_must_share_a_network_until_a_reset():
    buffer = EmbeddingBuffer(2)
    buffer.add(0, [embedding(1.0)], SIZE)
    with pytest.raises(InputError, match="8 numbers, and earlier ones had 4"):
        buffer.add(1, [embedding(1.0, 8)], SIZE)
    buffer.clear()
    buffer.add(1, [embedding(1.0, 8)], SIZE)
