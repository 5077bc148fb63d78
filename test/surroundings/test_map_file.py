"""ROS maps: what is a wall and where, and what a bad one is told."""

import math
import pickle

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image
from scipy.ndimage import binary_erosion

from vtrack_ros import InputError, load_map
from vtrack_ros.surroundings import occupancy
from vtrack_ros.surroundings.occupancy import OccupancyMap

SHADES = np.array([[0, 254, 254], [254, 205, 80]], np.uint8)  # the top row first
WALLS = [[False, False, True], [True, False, False]]  # the bottom row first


@pytest.fixture
def saved(tmp_path):
    def save(picture=None, name="m.png", **keys):
        (picture or Image.fromarray(SHADES)).save(tmp_path / name)
        usual = {"image": name, "resolution": 0.5, "origin": [1, 2, 0], "occupied_thresh": 0.65}
        (tmp_path / "m.yaml").write_text(yaml.safe_dump({**usual, "free_thresh": 0.196, **keys}))
        return tmp_path / "m.yaml"

    return save


@pytest.mark.parametrize(
    ("name", "mode"),
    [("m.pgm", "L"), ("m.bmp", "L"), *(("m.png", it) for it in ("L", "P", "LA", "RGB", "RGBA"))],
)
def test_dark_cells_are_walls_and_unknown_ones_are_free(saved, name, mode):
    assert load_map(saved(Image.fromarray(SHADES).convert(mode), name)).occupied.tolist() == WALLS


def test_negated_raw_and_16_bit_images_give_the_same_walls(saved):
    raw = np.array([[100, 0, 0], [30, 255, 70]], np.uint8)
    for shades, keys in (
        (255 - SHADES, {"negate": 1}),
        (SHADES, {"negate": "0", "resolution": "0.5"}),
        (raw, {"mode": "raw"}),
        (SHADES.astype(np.uint16) * 257, {}),
    ):
        assert load_map(saved(Image.fromarray(shades), **keys)).occupied.tolist() == WALLS


def test_a_pixel_that_is_not_opaque_is_no_wall(saved):
    pixels = np.dstack([SHADES, np.array([[128, 255, 255], [255, 255, 255]], np.uint8)])
    assert load_map(saved(Image.fromarray(pixels))).occupied.tolist() == [WALLS[0], [False] * 3]


def test_the_origin_places_and_turns_the_lower_left_corner(saved):
    walls = load_map(saved(origin=[1, 2, math.pi / 2]))
    assert walls.surface_points() == pytest.approx(np.array([(0.75, 3.25), (0.25, 2.25)]))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"image": "other.png"}, "other.png is not there"),
        ({"image": "m.yaml"}, "is damaged, or is not PGM"),
        ({"image": None}, "'image' is missing"),
        ({"resolution": 0}, "'resolution' is 0"),
        ({"resolution": "fine"}, "'resolution' is 'fine'"),
        ({"origin": [1, 2]}, "three numbers"),
        ({"origin": [1, math.nan, 0]}, "three numbers"),
        ({"occupied_thresh": 65}, "from 0 to 1"),
        ({"free_thresh": 0.9}, "must not be above"),
        ({"negate": 2}, "0 or 1"),
        ({"mode": "binary"}, "trinary"),
        ({"occupied_thresh": 0, "free_thresh": 0}, "every cell is occupied"),
    ],
)
def test_a_bad_map_is_refused_by_name(saved, keys, cause):
    with pytest.raises(InputError, match=f"m.yaml: .*{cause}"):
        load_map(saved(**keys))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"P5 11000 11000 255\n", "limit of 100 million"),
        (b"P5 90000 90000 255\n", "limit of 100 million"),
        (b"P5 100 100 255\n\0\0", "damaged"),
    ],
)
def test_a_huge_or_cut_image_is_refused_before_it_is_read(saved, content, cause):
    file = saved(name="m.pgm")
    file.with_suffix(".pgm").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_map(file)
    with pytest.raises(InputError, match="name its YAML file"):
        load_map(file.with_suffix(".pgm"))


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)))
def test_the_surface_is_what_erosion_removes_and_a_stored_map_comes_back(cells):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(occupancy, "_BAND", 10)
        walls = OccupancyMap(cells, 1.0)
    expected = np.argwhere(cells & ~binary_erosion(cells))[:, ::-1] + 0.5
    assert walls.surface_points().tolist() == expected.tolist()
    assert OccupancyMap.from_entry(walls.to_entry()) == walls == pickle.loads(pickle.dumps(walls))


def test_the_real_maps_open(shared_data):
    track = load_map(shared_data / "f1tenth_racetracks" / "Spielberg_map.yaml")
    assert np.hypot(*track.surface_points().T).min() == pytest.approx(1.1, abs=0.03)
    assert 0 < load_map(shared_data / "friction_maps" / "levine_slam.yaml").occupied.mean() < 0.1
