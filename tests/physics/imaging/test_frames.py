import numpy as np

from slantpath.physics.imaging.frames import average_frames


def test_the_average_is_numpys():
    frames = np.random.default_rng(0).integers(0, 65_536, (200, 20, 31), np.uint16)

    picture = average_frames(iter(frames), 65_535)

    np.testing.assert_allclose(picture.mean_levels, frames.mean(axis=0), rtol=1e-7)
    np.testing.assert_array_equal(picture.previews, frames[:, ::6, ::6])


def test_one_saturated_frame_marks_the_pixel():
    frames = np.full((20, 4, 4), 1000, np.uint16)
    frames[13, 1, 2] = 4095
    frames[:, 3, 3] = 4094

    assert np.argwhere(average_frames(frames, 4095).saturated).tolist() == [[1, 2]]


def test_no_row_or_frame_is_lost_between_bands_and_groups():
    frames = np.random.default_rng(1).integers(0, 4095, (23, 211, 13), np.uint16)
    frames[22, 210, 12] = frames[10, 96, 0] = 4095

    picture = average_frames(iter(frames), 4095)

    np.testing.assert_allclose(picture.mean_levels, frames.mean(axis=0), rtol=1e-7)
    np.testing.assert_array_equal(picture.previews, frames[:, ::6, ::6])
    assert np.argwhere(picture.saturated).tolist() == [[96, 0], [210, 12]]
