"""MOTChallenge text: `frame,id,left,top,width,height,confidence,x,y,z`, counted from 1."""

from collections.abc import Iterable

from pf_tracking.track import Track


def mot_rows(number: int, tracks: Iterable[Track]) -> str:
    """The lines for one frame."""
    lines = []
    for track in tracks:
        x, y, width, height = track.box
        box = f"{x + 1:.2f},{y + 1:.2f},{width:.2f},{height:.2f}"
        feet = ",".join(f"{v:.3f}" for v in track.position) if track.position else "-1,-1,-1"
        lines.append(f"{number},{track.id},{box},{track.confidence:.4f},{feet}\n")
    return "".join(lines)
