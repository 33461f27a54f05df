"""Clips with true masks for tracking: those of DAVIS, changed in several ways, and composed ones."""
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import numpy.typing as npt
from harness import shared

Picture = npt.NDArray[Any]
Clip = list[tuple[Picture, Picture]]  # Each frame with its mask.

DAVIS = ("blackswan", "car-shadow", "dog")
WIDTH, HEIGHT, LENGTH = 400, 300, 20


def halved(picture: Picture) -> Picture:
    return np.asarray(cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))


CHANGES: dict[str, Callable[[Clip], Clip]] = {
    "as they are": lambda clip: clip,
    "backwards": lambda clip: clip[::-1],
    "every second frame": lambda clip: clip[::2],
    "every third frame": lambda clip: clip[::3],
    "grey": lambda clip: [(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), mask) for frame, mask in clip],
    "halved": lambda clip: [(halved(frame), halved(mask.astype(np.float32)) > 0.5) for frame, mask in clip],
}


def davis(name: str) -> Clip:
    return [(cv2.imread(str(path)), cv2.imread(str(path.with_suffix(".png")), cv2.IMREAD_GRAYSCALE) > 0)
            for path in sorted(shared(f"data/video/davis/{name}").glob("*.jpg"))]


@dataclass
class Script:
    """What happens in a composed clip. Lengths are in pixels, and speeds are for each frame."""

    side: float = 100  # The root of the object's area.
    start: float = 130
    speed: float = 6
    turn: float = 1.5  # In degrees.
    bend: float = 0.06  # As a share of the side.
    shake: float = 0
    pole: int = 0  # The width of a pole in front of the object.
    fade: float = 0


SCRIPTS = {
    "still, with noise": Script(speed=0, turn=0, bend=0),
    "turning and bending": Script(turn=4, bend=0.12),
    "shaking camera": Script(shake=14),
    "fading light": Script(fade=0.025),
    "leaving the frame": Script(start=250, speed=14),
    "behind a pole": Script(start=90, speed=11, pole=36),
    "small": Script(side=14, speed=9),
}
# Objects of the GrabCut database, and the scenes that they are put in.
CASTS = (("stone2", "teddy"), ("banana1", "venus"), ("bush", "tsukuba"))


def composed(script: Script, cast: Sequence[str]) -> Clip:
    """An object that bends as it moves over a scene, with blurred edges and noise."""
    photo = cv2.imread(str(shared(f"data/segmentation/{cast[0]}/image.jpg")))
    shape = cv2.imread(str(shared(f"data/segmentation/{cast[0]}/gt.png")), cv2.IMREAD_GRAYSCALE) == 255
    scene = cv2.imread(str(shared(f"data/stereo/{cast[1]}/left.png"))).astype(np.float32)
    zoom = script.side / np.sqrt(shape.sum())
    sprite = cv2.resize(np.dstack([photo * shape[..., None], shape]).astype(np.float32), None,
                        fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    middle_y, middle_x = np.argwhere(sprite[..., 3] > 0.5).mean(axis=0)
    y, x = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)
    random = np.random.default_rng(1)
    clip = []
    for time in range(LENGTH):
        pan_x, pan_y = script.shake * (random.uniform(-1, 1, 2) + (time / 4, 0))
        u = x + pan_x - script.start - script.speed * time
        v = y + pan_y - HEIGHT / 2 - 3 * script.speed * np.sin(time / 4)
        angle = np.radians(script.turn * time)
        u, v = u * np.cos(angle) + v * np.sin(angle), v * np.cos(angle) - u * np.sin(angle)
        u, v = (along + script.bend * script.side * np.sin(4 * across / script.side + time / 2)
                for along, across in ((u, v), (v, u)))
        front = cv2.remap(sprite, u + middle_x, v + middle_y, cv2.INTER_LINEAR)
        back = cv2.remap(scene, x + pan_x, y + pan_y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        frame = front[..., :3] + back * (1 - front[..., 3:])
        hidden = abs(x - WIDTH / 2 + 0.5) < script.pole / 2
        frame[hidden] = back[::-1, ::-1][hidden]
        frame = frame * (1 - script.fade * time) + random.normal(0, 3, frame.shape)
        clip.append((np.clip(frame, 0, 255).astype(np.uint8), (front[..., 3] > 0.5) & ~hidden))
    return clip
