"""Restoration of measurements: extreme values, no-data, masks, photon noise, spacing and signals."""
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

import mrfcut

Array = NDArray[Any]
Y, X = np.mgrid[:64, :64]
DISC = (X - 32) ** 2 + (Y - 32) ** 2 < 400
CLEAN = 60 + 100 * DISC + 0.8 * X
SPOTS = (np.sin(X / 6) * np.sin(Y / 5)).clip(0) ** 2

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def noisy(clean: Array = CLEAN, sigma: float = 12) -> Array:
    return np.asarray(clean + np.random.default_rng(0).normal(0, sigma, clean.shape))


def counted(photons: Array) -> Array:
    return np.asarray(np.random.default_rng(0).poisson(photons), float)


def rms(error: Array) -> float:
    return float(np.sqrt(np.mean(np.square(error, dtype=float))))


def with_notes(image: Array, **settings: Any) -> tuple[Array, str]:
    reports: list[mrfcut.Report] = []
    return mrfcut.restore(image, report=reports.append, **settings), " ".join(reports[0].summary.notes)


@pytest.mark.parametrize("count", [1, 4, 40])
@pytest.mark.parametrize("dtype, value, prior", [
    ("f4", 1e7, None), ("f8", -1e25, None), ("i4", 2**31 - 1, None), ("u2", 65535, None),
    ("u2", 65535, "quadratic"), ("u2", 65535, "potts"), ("f4", 1e7, "nonlocal")])
def test_extreme_values_spoil_nothing_else(dtype: str, value: float, prior: str | None, count: int) -> None:
    image = noisy().astype(dtype)
    usual = rms(mrfcut.restore(image, prior=prior) - CLEAN)
    rest = np.ones(image.shape, bool)
    rest.flat[np.random.default_rng(1).choice(image.size, count, replace=False)] = False
    image[~rest] = value * np.linspace(1, 0.5, count)
    result = mrfcut.restore(image, prior=prior)
    assert rms((result - CLEAN)[rest]) < 1.25 * usual
    if count > 1:
        assert np.allclose(result[~rest], image[~rest], rtol=0.01)


@pytest.mark.parametrize("dtype", ["f8", "i8", "u4"])
def test_a_large_offset(dtype: str) -> None:
    assert rms(mrfcut.restore((noisy() + 4e9).astype(dtype)) - 4e9 - CLEAN) < 4


@pytest.mark.parametrize("value, settings, note", [
    (np.nan, {}, "NaN"), (np.inf, {}, "infinity"), (-9999, {}, "lone value"), (9999, {}, "lone value"),
    (np.finfo("f4").min, {}, "marker"), (0, {"no_data": 0}, "no-data value")])
def test_no_data_is_filled(value: float, settings: dict[str, Any], note: str) -> None:
    image = noisy()
    image[2:8, 5:15] = value
    result, notes = with_notes(image, **settings)
    assert rms(result - CLEAN) < 4
    assert "60 pixels" in notes and note in notes


@pytest.mark.parametrize("marker", [-9999, -32768])
def test_a_marker_among_wide_signed_values(marker: int) -> None:
    clean = 25 * CLEAN - 2000
    image = noisy(clean, 100)
    image[2:8, 5:15] = marker
    assert rms(mrfcut.restore(image) - clean) < 60


def test_a_flat_bright_object_is_no_marker() -> None:
    image = np.where(DISC, 5000, noisy(0 * CLEAN, 3))
    assert mrfcut.restore(image)[DISC].min() > 4990
    assert mrfcut.restore(np.where(DISC, -9999, CLEAN), no_data=-1)[DISC].max() < -9990


def test_masked_arrays() -> None:
    hidden = (Y < 6) & (X > 40)
    image = np.ma.masked_array(np.where(hidden | (X == 3), 250, noisy()), hidden)  # type: ignore
    for result in mrfcut.restore(image, X != 3), mrfcut.restore(image, holes=X == 3):
        assert type(result) is np.ndarray and rms(result - CLEAN) < 4


@pytest.mark.parametrize("painted", [True, False])
def test_an_inverted_mask_gets_a_warning(painted: bool) -> None:
    holes = (abs(Y - 5) < 3) & (X > 20)
    image = np.where(holes & painted, 255, noisy())
    assert np.array_equal(mrfcut.restore(image, holes=holes), mrfcut.restore(image, ~holes))
    with pytest.warns(UserWarning, match="inverted"):
        mrfcut.restore(image, holes)
    with pytest.raises(TypeError, match="not both"):
        mrfcut.restore(image, holes, holes=holes)


@pytest.mark.parametrize("blanked", [True, False])
@pytest.mark.parametrize("share", [0.5, 0.15])
def test_a_mask_of_few_samples_keeps_its_meaning(share: float, blanked: bool) -> None:
    known = np.random.default_rng(2).random(CLEAN.shape) < share
    assert rms(mrfcut.restore(CLEAN * known if blanked else CLEAN, known) - CLEAN) < 16


@pytest.mark.parametrize("prior", [None, "potts", "linear", "quadratic", "nonlocal"])
@pytest.mark.parametrize("dtype, scale", [("u1", 1), ("f8", np.pi), ("i8", 1e12)])
def test_a_weight_of_0_keeps_known_pixels(prior: str | None, dtype: str, scale: float) -> None:
    image = (noisy(sigma=1) * scale).astype(dtype)
    known = (abs(Y - 30) > 1) | (abs(X - 32) > 26)
    result = mrfcut.restore(image * known, known, weight=0, prior=prior)
    assert np.array_equal(result[known], image[known])
    assert np.median(abs(result / scale - CLEAN)[~known]) < 5


@pytest.mark.parametrize("photons, gain, offset, read_noise", [
    (200 * SPOTS, 12, 100, 3), (0.3 + 4 * DISC, 1, 0, 0), (5 + 300 * DISC, 0.01, -2, 0.01)])
def test_photon_noise(photons: Array, gain: float, offset: float, read_noise: float) -> None:
    clean = gain * photons + offset
    image = noisy(gain * counted(photons) + offset, read_noise)
    result, notes = with_notes(image)
    assert "grows with the signal" in notes
    assert rms(result - clean) < 0.7 * rms(image - clean)
    assert rms(result - clean) < 0.9 * rms(mrfcut.restore(image, gain=0) - clean)
    # The plain inverse of the transform would lose a quarter of a photon.
    assert abs(np.mean(result - image)) < gain * (0.1 + 0.004 * photons.mean())


def test_photon_noise_in_channels_with_their_own_gains() -> None:
    photons = np.stack([3 + 100 * DISC, 3 + 100 * ~DISC], axis=-1)
    image = counted(photons) * [1, 30]
    result = mrfcut.restore(image, channel_axis=-1) / [1, 30]
    assert rms(result - photons) < 0.4 * rms(counted(photons) - photons)


@pytest.mark.parametrize("sigma", [3, 15, 50])
@pytest.mark.parametrize("clean", [CLEAN, 255.0 * DISC, 200 * SPOTS, 2.0 * X])
def test_clipped_gaussian_noise_is_not_taken_for_photons(clean: Array, sigma: float) -> None:
    assert "grows" not in with_notes(noisy(clean, sigma).round().clip(0, 255).astype("u1"))[1]


@pytest.mark.parametrize("axis", [0, 2])
def test_thick_slices(axis: int) -> None:
    clean = np.stack([np.roll(CLEAN[::2, ::2], 7 * z, z % 2) for z in range(6)], axis)
    spacing = (1, 1, 5) if axis == 0 else (5, 1, 1)
    weighted, even = (rms(mrfcut.restore(noisy(clean), spacing=sides) - clean) for sides in (spacing, None))
    assert weighted < 0.9 * even


@pytest.mark.parametrize("prior", [None, "nonlocal"])
def test_a_signal(prior: str | None) -> None:
    clean = np.repeat([0.5, -1, 0, 2, 1], 80)
    signal = noisy(clean, 0.1)
    signal[100:105] = np.nan
    result = mrfcut.restore(signal, prior=prior)
    assert result.shape == clean.shape and rms(result - clean) < 0.06


@pytest.mark.parametrize("shape", [(40, 40, 3), (8, 16, 16)])
def test_the_nonlocal_prior_finds_repeats_in_colour_and_in_volumes(shape: tuple[int, ...]) -> None:
    clean = 100 + 60 * (np.indices(shape).sum(axis=0) // 2 % 2)
    image = noisy(clean, 15)
    local, nonlocal_ = (rms(mrfcut.restore(image, noise=15, prior=p) - clean) for p in (None, "nonlocal"))
    assert nonlocal_ < 0.6 * local


def test_photon_noise_in_a_volume() -> None:
    photons = 1 + 60 * np.prod(np.sin(np.indices((16, 32, 32)) / 4), axis=0) ** 2
    image = counted(photons)
    assert rms(mrfcut.restore(image) - photons) < 0.9 * rms(mrfcut.restore(image, gain=0) - photons)
