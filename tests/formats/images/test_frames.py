import zlib

import cv2
import numpy as np
import pytest
import tifffile

from slantpath.errors import InputError, LimitError
from slantpath.formats.images import frames as images
from slantpath.formats.images.frames import read_recording

FRAMES = np.random.default_rng(0).integers(0, 65_536, (12, 30, 40), np.uint16)


def levels_of(path):
    return [frame.levels for frame in read_recording(path)]


def hamamatsu(exposure_s):
    return f"Created by Hamamatsu Inc.\r\n[ CAPTURE SETTINGS ]\r\n Exposure1 = {exposure_s} s\r\n"


@pytest.mark.parametrize(
    "options",
    [{}, {"byteorder": ">"}, {"bigtiff": True}, {"compression": "zlib"}, {"imagej": True}],
)
def test_every_page_of_a_tiff_is_a_frame(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", FRAMES, **options)

    np.testing.assert_array_equal(levels_of(tmp_path / "a.tif"), FRAMES)


def test_lzw_pages_from_another_writer_are_read(tmp_path):
    cv2.imwritemulti(str(tmp_path / "a.tif"), list(FRAMES), [cv2.IMWRITE_TIFF_COMPRESSION, 5])

    np.testing.assert_array_equal(levels_of(tmp_path / "a.tif"), FRAMES)


def test_three_frames_saved_as_planes_are_not_a_colour_picture(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", FRAMES[:3], photometric="rgb", planarconfig="separate")

    np.testing.assert_array_equal(levels_of(tmp_path / "a.tif"), FRAMES[:3])


def test_a_folder_is_read_in_the_order_of_its_numbers(tmp_path):
    for number, frame in enumerate(FRAMES):
        cv2.imwrite(str(tmp_path / f"frame{number}.{'PNG' if number % 2 else 'tiff'}"), frame)
    (tmp_path / "notes.txt").write_text("windy")
    (tmp_path / "._frame1.tif").write_text("left by a Mac")

    np.testing.assert_array_equal(levels_of(tmp_path), FRAMES)


@pytest.mark.parametrize(
    "pixels", [FRAMES[0].astype(np.float32), FRAMES[0].astype(np.int32), np.dstack([FRAMES[0]] * 3)]
)
def test_grey_levels_in_another_type_are_taken(tmp_path, pixels):
    tifffile.imwrite(tmp_path / "a.tif", pixels)

    np.testing.assert_array_equal(levels_of(tmp_path / "a.tif"), FRAMES[:1])


@pytest.mark.parametrize(
    ("pixels", "message"),
    [
        (FRAMES[0].astype(np.uint8), "8 bits"),
        (np.dstack(FRAMES[:3]), "in colour"),
        (FRAMES[0] / 65_535, "not grey levels"),
        (FRAMES[0] * np.nan, "not grey levels"),
        (FRAMES[0].astype(np.int16), "not grey levels"),
    ],
)
def test_what_is_not_grey_levels_is_refused(tmp_path, pixels, message):
    tifffile.imwrite(tmp_path / "a.tif", pixels)

    with pytest.raises(InputError, match=f"a.tif: .*{message}"):
        levels_of(tmp_path / "a.tif")


@pytest.mark.parametrize("share", [0.01, 0.3, 0.6, 0.97])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.tif", lambda path: tifffile.imwrite(path, FRAMES)),
        ("b.tif", lambda path: cv2.imwritemulti(str(path), list(FRAMES))),
        ("c.png", lambda path: cv2.imwrite(str(path), FRAMES[0])),
    ],
)
def test_a_file_that_is_cut_short_is_refused_quietly(tmp_path, capfd, name, write, share):
    write(path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: round(share * path.stat().st_size)])

    with pytest.raises(InputError, match="cut short"):
        levels_of(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent.tif", "cannot be read"), ("text.tif", "not a TIFF"), ("empty", "holds no TIFF")],
)
def test_what_is_no_image_is_refused(tmp_path, name, message):
    (tmp_path / "text.tif").write_text("time,extinction_pct")
    (tmp_path / "empty").mkdir()

    with pytest.raises(InputError, match=message):
        levels_of(tmp_path / name)


@pytest.mark.parametrize(
    ("pixels", "exposure_s", "message"),
    [(FRAMES[1, :20], 0.009, "40 × 20 pixels but"), (FRAMES[1], 0.015, "15 ms but .* 9 ms")],
)
def test_frames_of_one_set_are_alike(tmp_path, pixels, exposure_s, message):
    tifffile.imwrite(tmp_path / "1.tif", FRAMES[0], description=hamamatsu(0.009))
    tifffile.imwrite(tmp_path / "2.tif", pixels, description=hamamatsu(exposure_s))

    with pytest.raises(InputError, match=f"2.tif: .*{message}"):
        levels_of(tmp_path)


def test_a_huge_frame_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", shape=(9000, 9000), dtype=np.uint16)

    with pytest.raises(LimitError, match="8192 × 8192"):
        levels_of(tmp_path / "a.tif")


@pytest.mark.parametrize("tags", [("ImageWidth", "ImageLength"), ("TileWidth", "TileLength")])
def test_a_small_file_that_claims_a_huge_size_is_refused(tmp_path, tags):
    tifffile.imwrite(tmp_path / "a.tif", FRAMES[0], tile=(16, 16), compression="zlib")
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        for tag in tags:
            tiff.pages[0].tags[tag].overwrite(60_000)

    with pytest.raises(LimitError, match="8192 × 8192"):
        levels_of(tmp_path / "a.tif")


def test_a_strip_that_inflates_past_its_page_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(images, "MAX_FRAME_BYTES", 2**16)
    strips = iter([zlib.compress(bytes(2**20))])
    tifffile.imwrite(tmp_path / "a.tif", strips, shape=(8, 8), dtype=np.uint16, compression="zlib")

    with pytest.raises(InputError, match="damaged"):
        levels_of(tmp_path / "a.tif")


def test_too_many_frames_are_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.ones((images.MAX_FRAME_COUNT + 1, 8, 8), np.uint16))

    with pytest.raises(LimitError, match="more than 1000 frames"):
        levels_of(tmp_path / "a.tif")


def test_a_real_hamamatsu_frame_is_read_with_its_exposure(real_data):
    path = real_data / "images/hamamatsu_HCImage_C9100_1.tif"

    (frame,) = read_recording(path)

    assert frame.exposure_ms == 500
    np.testing.assert_array_equal(frame.levels, cv2.imread(str(path), cv2.IMREAD_UNCHANGED))


def test_a_jpeg_preview_before_the_frame_is_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(np.zeros((30, 40), np.uint8), metadata=None)
        tiff.write(FRAMES[0], metadata=None)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        tiff.pages[0].tags["Compression"].overwrite(tifffile.COMPRESSION.JPEG)

    np.testing.assert_array_equal(levels_of(tmp_path / "a.tif"), FRAMES[:1])
