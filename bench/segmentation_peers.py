"""What users run in place of `mrfcut segment`."""
from collections.abc import Sequence

import numpy as np
from harness import Skip
from scipy import ndimage
from segmentation_scenes import Array, Scene

SIGMAS = (0, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8)


def grabcut(image: Array, seeds: Array | None = None, box: Sequence[int] | None = None) -> Array:
    """OpenCV's, for five iterations. Pixels that are no seeds start as probable background."""
    try:
        import cv2
    except ImportError as error:
        raise Skip("OpenCV is not installed") from error
    cv2.setRNGSeed(0)
    marks = np.full(image.shape[:2], cv2.GC_PR_BGD if box is None else cv2.GC_BGD, np.uint8)
    if box is not None:
        marks[box[1]:box[3], box[0]:box[2]] = cv2.GC_PR_FGD
    if seeds is not None:
        marks[seeds == 1], marks[seeds == 2] = cv2.GC_FGD, cv2.GC_BGD
    cv2.grabCut(np.ascontiguousarray(image), marks, None, None, None, 5, cv2.GC_INIT_WITH_MASK)
    return np.asarray(marks % 2)


def random_walker(image: Array, seeds: Array) -> Array:
    """scikit-image's, with its default beta. Returns each pixel's seed value."""
    try:
        from skimage import segmentation
    except ImportError as error:
        raise Skip("scikit-image is not installed") from error
    return np.asarray(segmentation.random_walker(
        (image - image.min()) / np.ptp(image), seeds, mode="bf" if seeds.ndim == 2 else "cg_j",
        channel_axis=-1 if image.ndim > seeds.ndim else None))


def best_smoothed_overlap(scene: Scene, chances: Array) -> float:
    """Blurs the probabilities or their logarithms, with whichever sigma suits the truth best."""
    return max(scene.overlap(ndimage.gaussian_filter(scores, (0, *[sigma] * scene.truth.ndim)).argmax(axis=0))
               for sigma in SIGMAS for scores in (chances, np.log(chances)))
