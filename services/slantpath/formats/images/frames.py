"""Reads camera frames: a TIFF of one or many pages, a 16-bit PNG, or a folder of them."""

import logging
import math
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile
from numpy.typing import NDArray

from slantpath.errors import InputError, LimitError, SlantpathError
from slantpath.formats.saving import saving
from slantpath.physics.imaging.frames import FULL_SCALE as FULL_SCALE

MAX_FRAME_PIXELS = 8192**2
MAX_FRAME_BYTES = 8 * MAX_FRAME_PIXELS
MAX_FRAME_COUNT = 1000
SUFFIXES = (".tif", ".tiff", ".png")

_PNG = b"\x89PNG\r\n\x1a\n"
_PNG_END = b"IEND\xaeB`\x82"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DEFLATE = (tifffile.COMPRESSION.ADOBE_DEFLATE, tifffile.COMPRESSION.DEFLATE)
_JPEG = (tifffile.COMPRESSION.JPEG, tifffile.COMPRESSION.OJPEG)
_RAW_ADVICE = "give the camera's own 16-bit grey frames, as TIFF or PNG"


@dataclass(frozen=True)
class RecordedFrame:
    levels: NDArray[np.uint16]
    place: str
    """The file, and the page if it has several."""
    exposure_ms: float | None = None
    """None unless the file records it, as those of Hamamatsu's HCImage do."""


def read_recording(path: Path) -> Iterator[RecordedFrame]:
    """Yield the frames of one burst: at least one, and all of one size and exposure."""
    frames = (frame for file in image_files(path) for frame in _read_file(file))
    yield (first := next(frames))
    for count, frame in enumerate(frames, start=2):
        if count > MAX_FRAME_COUNT:
            raise LimitError(f"{path}: holds more than {MAX_FRAME_COUNT} frames; give one burst")
        _check_alike(frame, first)
        yield frame


def image_files(path: Path) -> list[Path]:
    """The file itself, or a folder's images with frame 2 before frame 10."""
    with _reading(path):
        if not path.is_dir():
            return [path]
        files = [
            file
            for file in path.iterdir()
            if file.suffix.lower() in SUFFIXES and not file.name.startswith(".")
        ]
    if not files:
        raise InputError(f"{path}: holds no TIFF or PNG file; name the folder with the frames")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), file.name))


def write_picture(path: Path, picture: NDArray[np.uint8]) -> None:
    """Save a picture for people, in the format that its name ends with."""
    if not cv2.haveImageWriter(path.name):
        raise InputError(f"{path}: is no picture's name; end it with .png, .jpg or .tif")
    # Whole or not at all, since a viewer may be reading it again and again.
    with saving(path) as file:
        file.buffer.write(cv2.imencode(path.suffix, picture)[1].tobytes())


def _check_alike(frame: RecordedFrame, first: RecordedFrame) -> None:
    advice = "give the frames of one burst of one camera"
    if frame.levels.shape != first.levels.shape:
        this, that = ("{1} × {0}".format(*each.levels.shape) for each in (frame, first))
        raise InputError(f"{frame.place}: has {this} pixels but {first.place} has {that}; {advice}")
    if frame.exposure_ms and first.exposure_ms and frame.exposure_ms != first.exposure_ms:
        raise InputError(
            f"{frame.place}: was exposed for {frame.exposure_ms:g} ms "
            f"but {first.place} for {first.exposure_ms:g} ms; {advice}"
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except SlantpathError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            message = f"{path}: cannot be read ({error.strerror}); check the path"
            raise InputError(message) from error
        # Decoders fail on damaged files with exceptions of every kind.
        raise _damaged(path) from error


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: is damaged or cut short; copy or save it again")


def _read_file(path: Path) -> Iterator[RecordedFrame]:
    # Both libraries would print their own account of a file that is refused here.
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    with _reading(path):
        with path.open("rb") as file:
            head = file.read(24)
        if head.startswith(_TIFF):
            yield from _read_tiff(path)
        elif head.startswith(_PNG):
            _check_size(str(path), struct.unpack(">II", head[16:]))
            yield RecordedFrame(_grey_levels(str(path), _decode_png(path)), str(path))
        else:
            raise InputError(f"{path}: is not a TIFF or PNG image; {_RAW_ADVICE}")


def _decode_png(path: Path) -> NDArray[Any]:
    with path.open("rb") as file:
        content = file.read(MAX_FRAME_BYTES)
    if _PNG_END not in content:
        raise _damaged(path)
    pixels = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None:
        raise _damaged(path)
    return pixels


def _read_tiff(path: Path) -> Iterator[RecordedFrame]:
    with tifffile.TiffFile(path) as tiff:
        pages = [page.aspage() for page in tiff.pages[: MAX_FRAME_COUNT + 1]]
        if len(pages) > MAX_FRAME_COUNT:
            raise LimitError(f"{path}: holds more than {MAX_FRAME_COUNT} frames; give one burst")
        # tifffile stops quietly where the chain of pages breaks. A whole chain ends with zero.
        tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
        if not pages or tiff.filehandle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize):
            raise _damaged(path)
        if (tiff.imagej_metadata or {}).get("images", 1) > len(pages):
            raise InputError(f"{path}: is an ImageJ stack without pages; save it as a sequence")
        for page in _without_previews(pages):
            place = f"{path}, page {page.index + 1}" if len(pages) > 1 else str(path)
            _check_size(place, page.shape)
            _check_size(place, page.chunks)
            pixels, exposure_ms = _decode_page(path, page), _exposure_ms(page)
            # tifffile itself writes a stack of three or four frames as the planes of one page.
            for plane in pixels if page.axes == "SYX" and tiff.is_shaped else [pixels]:
                yield RecordedFrame(_grey_levels(place, plane), place, exposure_ms)


def _without_previews(pages: list[tifffile.TiffPage]) -> list[tifffile.TiffPage]:
    """Not every camera marks its preview as one. It then shows by being coarser than the frames."""
    deep = {page.shape for page in pages if page.bitspersample > 8}

    def is_preview(page: tifffile.TiffPage) -> bool:
        is_unlike = page.compression in _JPEG or page.shape not in deep
        return page.is_reduced or (bool(deep) and page.bitspersample <= 8 and is_unlike)

    return [page for page in pages if not is_preview(page)] or pages


def _decode_page(path: Path, page: tifffile.TiffPage) -> NDArray[Any]:
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends) > page.parent.filehandle.size or not all(page.databytecounts):
        raise _damaged(path)
    if page.photometric in (tifffile.PHOTOMETRIC.MINISWHITE, tifffile.PHOTOMETRIC.CFA):
        raise InputError(f"{path}: is a negative or a colour mosaic; {_RAW_ADVICE}")
    if sum(page.databytecounts) > MAX_FRAME_BYTES:
        raise LimitError(f"{path}: stores a frame in over {MAX_FRAME_BYTES >> 20} MiB; crop it")
    if page.compression in _DEFLATE and _inflates_too_far(page):
        raise _damaged(path)
    if page.compression in (tifffile.COMPRESSION.NONE, tifffile.COMPRESSION.PACKBITS, *_DEFLATE):
        return page.asarray()
    # tifffile lacks LZW, which OpenCV has.
    if page.compression != tifffile.COMPRESSION.LZW:
        raise InputError(f"{path}: is unusually compressed; save it without compression")
    _, (pixels,) = cv2.imreadmulti(str(path), page.index, 1, flags=cv2.IMREAD_UNCHANGED)
    return pixels


def _inflates_too_far(page: tifffile.TiffPage) -> bool:
    """Whether a strip unpacks to more than its stated size, which tifffile does not check."""
    most_bytes = math.prod(page.chunks) * max(page.bitspersample // 8, 1)
    segments = page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts)
    # Deflate packs about a thousandfold at best, so a short strip can do no harm.
    long = (
        data
        for data, _ in segments
        if isinstance(data, bytes) and len(data) > MAX_FRAME_BYTES // 8000
    )
    return any(
        len(zlib.decompressobj().decompress(data, most_bytes + 1)) > most_bytes for data in long
    )


def _check_size(place: str, shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_FRAME_PIXELS:
        side = math.isqrt(MAX_FRAME_PIXELS)
        raise LimitError(f"{place}: has more than {side} × {side} pixels; crop it round the target")


def _grey_levels(place: str, pixels: NDArray[Any]) -> NDArray[np.uint16]:
    if pixels.ndim == 3 and pixels.shape[2] <= 4 and (pixels[..., :3] == pixels[..., :1]).all():
        pixels = pixels[..., 0]
    if pixels.ndim != 2:
        raise InputError(f"{place}: is in colour; {_RAW_ADVICE}")
    if pixels.itemsize < 2:
        raise InputError(
            f"{place}: has 8 bits a pixel or fewer, which is too coarse; {_RAW_ADVICE}"
        )
    if pixels.dtype != np.uint16:
        low, high = float(pixels.min()), float(pixels.max())
        # Rounding would ruin levels that were scaled to 0–1 or 0–255.
        if not (low >= 0 and 255 < high <= FULL_SCALE):
            raise InputError(
                f"{place}: its values, from {low:g} to {high:g}, are not grey levels; {_RAW_ADVICE}"
            )
        pixels = np.rint(pixels)
    return np.ascontiguousarray(pixels, np.uint16)


def _exposure_ms(page: tifffile.TiffPage) -> float | None:
    """The exposure from HCImage's description, a line such as `Exposure1 = 0.020005 s`."""
    line = re.search(r"\bExposure1 = (\d+(?:[.,]\d+)?) (m?s)\b", page.description)
    if line is None:
        return None
    return round(float(line[1].replace(",", ".")) * (1000 if line[2] == "s" else 1), 6)
