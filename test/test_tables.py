"""Files as people save them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pf_tracking import InputError
from pf_tracking.io.annotations.reader import read_annotations

PLAIN = (
    "1,1,11.5,21,30,60,1,-1,-1,-1\n1,2,51,21,30,60.25,1,-1,-1,-1\n2,1,12.5,21,30,60,1,-1,-1,-1\n"
)
EXPECTED = [[1, 1, 10.5, 20, 30, 60, 1], [1, 2, 50, 20, 30, 60.25, 1], [2, 1, 11.5, 20, 30, 60, 1]]
SAVED = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "CRLF": PLAIN.replace("\n", "\r\n").encode(),
    "tabs": PLAIN.replace(",", "\t").encode(),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ",").encode(),
    "semicolons": PLAIN.replace(",", ";").replace(".", ",").encode(),
    "spaces": PLAIN.replace(",", "  ").encode(),
    "commas and spaces": PLAIN.replace(",", ", ").encode(),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.split()).encode(),
    "title and header": ("Run 2 of the café,,,\n\nframe,id,x,y,w,h,conf,wx,wy,wz\n" + PLAIN).encode(
        "cp1252"
    ),
    "blank lines": PLAIN.replace("\n", "\n\n,,,\n").encode(),
    "form feeds": ("\f\n" + PLAIN.replace("\n", "\n\f\n", 1)).encode(),
    "unsorted": "\n".join(PLAIN.split()[::-1]).encode(),
    "trailing separators": PLAIN.replace("\n", ",\n").encode(),
    "minus signs": PLAIN.replace("-", "\N{MINUS SIGN}").encode(),
    "1.0": PLAIN.replace("\n2,", "\n2.0,").encode(),
    "six columns": PLAIN.replace(",1,-1,-1,-1", "").encode(),
}


def read(tmp_path, content, kind=None):
    (tmp_path / "t.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_annotations(tmp_path / "t.txt", kind).rows


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, name):
    assert sorted(read(tmp_path, SAVED[name])[:, :7].tolist()) == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + "\n1,2,5,5,5,5,1,-1,-1,-1", "line 5: id 2 is in frame 1 twice"),
        ("0" + PLAIN[1:], "line 1: MOT text counts frames from 1"),
        (PLAIN.replace("12.5", "NaN"), "line 3: a number is NaN"),
        (PLAIN.replace("11.5", "1l.5"), "line 1: field 3 is '1l.5'"),
        (PLAIN.replace("12.5", ""), "line 3: field 3 is empty"),
        (PLAIN + "3,1,5,5", "line 4: it has 4 numbers, but line 1 has 10"),
        (PLAIN.replace("\n2,", "\n2.5,"), "line 3: the frame must be a whole number"),
        (PLAIN.replace("60.25", "-6"), "line 2: the box's width or height is negative"),
        ("1;1;1.234;2,5;3;4\n", "line 1: both . and , are used"),
        ("Error: the tracker could not open the file\n", "expected a table"),
        ("1,NA,NA,NA\n5,6,7,8\n", "line 1: field 2 is 'NA'"),
        ("id,frame,x1,y1,x2,size\n1,1,5,5,9,9\n", "line 1: the header must name left, top"),
        ("frame,x,y,w,h\n1,5,5,9,9\n1,6,6,9,9\n", "line 1: the header must name the id"),
        ("5,5,9,9\n5,NaN,9,9\n", "line 2: a number is NaN"),
        (PLAIN.replace("\n2,", "\n#REF!,"), "line 3: field 1 is '#REF!'"),
        ("#DIV/0!,5,9,9\n5,5,9,9\n", "line 1: field 1 is .#DIV"),
        ("some words\nand more\n", "expected a table"),
        ("<dataset><frame number='0'>\n<object id='1'><box w='1'/>", "line 2: 'xc' is missing"),
    ],
)
def test_what_is_wrong_is_named_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=r"t\.txt.*" + cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("11\t21\t30\t60\n12\t21\t30\t60\n", [1, 1, 10, 20, 30, 60]),
        ("11,81,11,21,41,21,41,81\n", [1, 1, 10, 20, 30, 60]),
        ("51,41,61,51,51,61,41,51\n", [1, 1, 50 - 50**0.5, 50 - 50**0.5, 200**0.5, 200**0.5]),
        ("1,4,11,21,30,60,1,-1\n", [1, 4, 10, 20, 30, 60]),
        (
            '<dataset><frame number="0"><object id="3"><box xc="25" '
            'yc="50" w="30" h="60"/></object></frame></dataset>',
            [1, 3, 10, 20, 30, 60],
        ),
    ],
    ids=["OTB", "VOT", "turned VOT", "MOT of 8 columns", "CVML"],
)
def test_the_other_formats(tmp_path, text, first):
    assert read(tmp_path, text)[0, :6] == pytest.approx(first)


def test_points_follow_their_header(tmp_path):
    assert read(tmp_path, "id;frame;y;x\n4;0;2,5;1\n")[0, [0, 1, 7, 8, 9]].tolist() == [
        0,
        4,
        1,
        2.5,
        0,
    ]


def test_points_whose_last_column_is_empty_are_not_taken_for_boxes(tmp_path):
    assert read(tmp_path, "frame,id,x,y,z\n1,4,2,3,\n")[0, [1, 4, 7, 8]].tolist() == [4, 0, 2, 3]


def test_a_column_that_is_not_read_is_named(tmp_path, caplog):
    read(tmp_path, "frame,id,x,y,elevation\n1,4,2,3,5\n")
    assert "and not elevation" in caplog.text


def test_real_cvml_is_its_mot_twin(data):
    ours, twin = (
        read_annotations(data / "people/caviar-corridor" / name).rows
        for name in ("gt.xml", "gt.txt")
    )
    assert ours[:, [0, 2, 3, 4, 5]] == pytest.approx(twin[:, [0, 2, 3, 4, 5]])


@given(st.text('0123456789,;. \t\n-e"<xna', max_size=80))
def test_any_text_is_read_or_refused_by_name(tmp_path_factory, text):
    try:
        assert np.isfinite(read(tmp_path_factory.getbasetemp(), text)[:, :7]).all()
    except InputError as error:
        assert "t.txt" in str(error)
