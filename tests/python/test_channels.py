"""Which axis of an image holds its channels, and which channel is alpha."""
import warnings

import mrfcut
import numpy as np
import pytest
from numpy.typing import NDArray

INSIDE = np.hypot(*(np.mgrid[:32, :40] - 16)) < 9
SEEDS = np.zeros(INSIDE.shape, np.uint8)
SEEDS[14:18, 14:18], SEEDS[:, 36:] = 1, 2


def stains(channels: int) -> NDArray[np.float64]:
    """Only the last channel shows the object."""
    image = np.random.default_rng(0).normal(100, 5, (*INSIDE.shape, channels))
    image[INSIDE, -1] += 60
    return image


@pytest.mark.parametrize("channels", [2, 4, 5])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_every_channel_is_used(channels: int, axis: int) -> None:
    image = np.moveaxis(stains(channels), -1, axis)
    np.testing.assert_array_equal(mrfcut.segment(image, SEEDS, channel_axis=axis), INSIDE)
    restored = mrfcut.restore(image, channel_axis=axis)
    assert restored.shape == image.shape
    assert np.moveaxis(restored, axis, -1)[..., -1][~INSIDE].std() < 2.5


def test_a_narrow_volume_has_no_channels() -> None:
    volume = np.random.default_rng(0).normal(100, 5, (12, 12, 3))
    np.testing.assert_array_equal(mrfcut.restore(volume, channel_axis=None),
                                  mrfcut.restore(volume[..., np.newaxis])[..., 0])


@pytest.mark.parametrize("channels", [2, 4])
def test_data_in_the_place_of_alpha_is_kept_with_a_warning(channels: int) -> None:
    image = stains(channels)
    with pytest.warns(UserWarning, match="channel_axis") as caught:
        restored = mrfcut.restore(image)
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(restored[..., -1], image[..., -1])
    np.testing.assert_array_equal(restored[..., :-1], mrfcut.restore(image[..., :-1]))


def test_alpha_gets_no_warning() -> None:
    image = stains(4).astype(np.uint8)
    image[..., 3] = np.where(INSIDE, 0, 255)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*channel_axis")
        np.testing.assert_array_equal(mrfcut.restore(image)[..., 3], image[..., 3])


def test_an_axis_that_does_not_exist() -> None:
    with pytest.raises(mrfcut.InvalidInput, match="channel_axis"):
        mrfcut.restore(stains(2), channel_axis=3)
