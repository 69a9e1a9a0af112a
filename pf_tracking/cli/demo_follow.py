"""The demo's second scene: a simulated robot follows someone through a crowd."""

from collections import Counter
from pathlib import Path

import cv2

from pf_tracking.io.video_writer import video_writer
from pf_tracking.simulation.errands import follow
from pf_tracking.simulation.robot import FPS

_FOLLOWED, _OTHER, _TEXT = (60, 220, 60), (255, 255, 255), (20, 20, 20)


def film_following(video: Path, seed: int, duration: float) -> str:
    """Write at most so many seconds of what the robot sees, and say how it did."""
    counts = Counter[str]()
    with video_writer(video, FPS) as write:
        for moment in follow(seed):
            if moment.frame.stamp >= duration:
                break
            image = moment.frame.image.copy()
            for track in (one for one in moment.tracks if one.confirmed):
                box, chosen = tuple(map(round, track.box)), track is moment.followed
                cv2.rectangle(image, box, _FOLLOWED if chosen else _OTHER, 3 if chosen else 1)
            caption = "following" if moment.followed else "waiting"
            cv2.putText(image, caption, (10, 25), cv2.FONT_HERSHEY_SIMPLEX, 0.7, _TEXT, 2)
            write(image)
            counts["shown"] += moment.shown
            counts["them"] += moment.shown and moment.on == "them"
            counts["stranger"] += moment.on == "stranger"
    return (
        f"A robot followed its person in {counts['them']} of the {counts['shown']} frames "
        f"that showed them, and a stranger in {counts['stranger']}"
    )
