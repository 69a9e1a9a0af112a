"""What a network's classes are called."""

import ast
from contextlib import suppress
from pathlib import Path

from pf_tracking.text import read_text

_COCO = (
    "person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,"
    "stop sign,parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,"
    "backpack,umbrella,handbag,tie,suitcase,frisbee,skis,snowboard,sports ball,kite,baseball bat,"
    "baseball glove,skateboard,surfboard,tennis racket,bottle,wine glass,cup,fork,knife,spoon,bowl,"
    "banana,apple,sandwich,orange,broccoli,carrot,hot dog,pizza,donut,cake,chair,couch,"
    "potted plant,bed,dining table,toilet,tv,laptop,mouse,remote,keyboard,cell phone,microwave,"
    "oven,toaster,sink,refrigerator,book,clock,vase,scissors,teddy bear,hair drier,toothbrush"
)
_LONGEST = 1_000_000  # characters


def given_names(path: Path, metadata: dict[str, str]) -> list[str]:
    """A model's class names, from a file `.names` beside it or else from its metadata.

    The file holds one name a line.
    """
    if (beside := path.with_suffix(".names")).is_file():
        return [line.strip() for line in read_text(beside).split("\n") if line.strip()]
    with suppress(SyntaxError, ValueError, TypeError, KeyError, MemoryError, RecursionError):
        names = ast.literal_eval(metadata.get("names", "")[:_LONGEST])  # as Ultralytics writes it
        return [str(names[index]) for index in range(len(names))]
    return []


def usual_names(count: int | None) -> list[str]:
    """Default class names: COCO's for 80 classes or an unknown count, and else their numbers."""
    return _COCO.split(",") if count in (80, None) else [str(index) for index in range(count)]
