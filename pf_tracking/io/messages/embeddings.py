"""One frame's embeddings as the fields of their message, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.geometry.boxes import checked_box, share_inside
from pf_tracking.io.messages.tracks import box_of
from pf_tracking.sensing.reid.crops import Crop, Embedding, Part


def embedding_fields(embeddings: Sequence[Embedding], size: tuple[int, int]) -> dict[str, Any]:
    """All fields but the header. Each box is still four numbers."""
    return {
        "image_width": int(size[0]),
        "image_height": int(size[1]),
        "boxes": [one.crop.box for one in embeddings],
        "parts": [int(one.crop.part) for one in embeddings],
        "vectors": [value for one in embeddings for value in one.vector.tolist()],
    }


def embeddings_of(message: Any, stamp: float) -> list[Embedding]:
    """A message's embeddings, with unit vectors. InputError says what is wrong with it."""
    count, numbers = len(message.boxes), np.array(message.vectors, float)
    if len(message.parts) != count or len(numbers) % max(count, 1) or len(numbers) < 2 * count:
        raise InputError("they do not have one part and one vector for each box")
    if not count:
        return []
    if max(message.parts) > max(Part):
        raise InputError(f"{max(message.parts)} is no part of a body")
    boxes = [checked_box(box_of(one)) for one in message.boxes]
    if not all(share_inside(one, (message.image_width, message.image_height)) for one in boxes):
        raise InputError("a box is outside the image")
    vectors = numbers.reshape(count, -1)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    if not (np.isfinite(lengths).all() and lengths.all()):
        raise InputError("a vector holds NaN or infinity, or nothing but zeros")
    rows = zip(boxes, message.parts, (vectors / lengths).astype(np.float32), strict=True)
    return [Embedding(stamp, Crop(box, Part(part)), vector) for box, part, vector in rows]
