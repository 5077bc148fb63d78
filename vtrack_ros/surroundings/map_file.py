"""Reads a ROS map: a YAML file, and the image that it names."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.io import yaml_file
from vtrack_ros.surroundings.occupancy import MAX_CELLS, OccupancyMap, check_size, number

OCCUPIED = 65  # per cent, from which a cell of a raw image or of a message is a wall
_FORMATS = ("PNG", "PPM", "BMP", "JPEG", "TIFF", "GIF")  # PPM stands for PGM and PBM too
_IMAGE_SUFFIXES = (".png", ".pgm", ".ppm", ".pbm", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".gif")
_SWITCH = {"0": False, "1": True, "0.0": False, "1.0": True, "false": False, "true": True}
_MODES = ("trinary", "scale", "raw")


def load_map(file: str | os.PathLike[str]) -> OccupancyMap:
    """The map that a YAML file of ROS's map server describes. Unknown cells count as free."""
    file = Path(os.path.expanduser(file))
    if file.suffix.lower() in _IMAGE_SUFFIXES:
        raise InputError(f"{file}: is the map's image; name its YAML file, which gives the scale")
    data = yaml_file.read_mapping(file)
    try:
        for key in ("image", "resolution", "origin"):
            if data.get(key) is None:
                raise InputError(f"'{key}' is missing; a ROS map has image, resolution and origin")
        occupied = _occupied(data, *_read_image(file.parent / str(data["image"])))
        if occupied.all():
            raise InputError("every cell is occupied; check 'negate' and 'occupied_thresh'")
        return OccupancyMap(occupied[::-1], data["resolution"], data["origin"])
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _occupied(data: Mapping[str, Any], shades: NDArray[np.uint8], opaque: Any) -> NDArray[np.bool_]:
    mode, negate = str(data.get("mode", "trinary")).lower(), data.get("negate", 0)
    if mode not in _MODES:
        raise InputError(unknown("mode", data["mode"], _MODES))
    if (negated := _SWITCH.get(str(negate).lower())) is None:
        raise InputError(f"'negate' is {brief(negate)}, but must be 0 or 1")
    wall, free = _share(data, "occupied_thresh", OCCUPIED / 100), _share(data, "free_thresh", 0.0)
    shade = np.arange(256)
    if mode == "raw":
        is_wall = (shade >= OCCUPIED) & (shade <= 100)
    elif free > wall:
        raise InputError(f"'free_thresh' ({free:g}) must not be above 'occupied_thresh' ({wall:g})")
    else:
        occupancy = shade / 255 if negated else 1 - shade / 255
        is_wall = (occupancy > wall) | (occupancy == 1.0)
    return np.asarray(is_wall[shades] & opaque)


def _share(data: Mapping[str, Any], key: str, default: float) -> float:
    if not 0.0 <= (value := number(data.get(key, default))) <= 1.0:
        raise InputError(f"'{key}' is {brief(data[key])}, but must be a number from 0 to 1")
    return value


def _read_image(file: Path) -> tuple[NDArray[np.uint8], Any]:
    """Each pixel's shade from 0 to 255, and whether it is opaque."""
    from PIL import Image

    if not os.path.isfile(file):
        raise InputError(f"its image {file} is not there; 'image' counts from the YAML's folder")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # We have a limit.
            opened = Image.open(file, formats=_FORMATS)
        with opened as image:
            check_size(image.height, image.width)
            if image.mode.startswith("I"):  # 16 bits
                return (np.asarray(image) >> 8).astype(np.uint8), True
            if image.mode in ("1", "L") and "transparency" not in image.info:
                return np.asarray(image.convert("L")), True
            pixels = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except Image.DecompressionBombError:
        limit = f"the limit of {MAX_CELLS // 10**6} million"
        raise InputError(f"its image {file} has more cells than {limit}; crop it") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(
            f"its image {file} is damaged, or is not PGM, PNG, BMP, JPEG, TIFF or GIF: {error}"
        ) from None
    shades = pixels[..., :3].sum(axis=2, dtype=np.uint16) // 3
    return shades.astype(np.uint8), pixels[..., 3] == 255
