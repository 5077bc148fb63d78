import pytest
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros import InputError
from vtrack_ros.io.yaml_file import dump, flatten, parse


@pytest.mark.parametrize(
    ("text", "value"), [("1e5", 1e5), ("-2.5E-3", -0.0025), ("010", 10), ("1:30", "1:30")]
)
def test_numbers_are_read_as_people_mean_them(text, value):
    assert parse(text, "text") == value


@given(st.floats(allow_nan=False) | st.text() | st.integers() | st.just("1e5"))
def test_values_survive_a_round_trip(value):
    assert parse(dump({"key": value}), "text") == {"key": value}


@given(st.text(alphabet="ab1:-[]{}&*!|>'\"#?, \n\t%<=.", max_size=40))
def test_any_text_is_read_or_refused_by_name(text):
    try:
        parse(text, "some.yaml")
    except InputError as error:
        assert str(error).startswith("some.yaml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[" * 100_000, "nesting"),
        ("a: &a [*a]", "alias"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "limit",
        ),
    ],
    ids=["deep", "cycle", "aliases"],
)
def test_files_that_would_exhaust_memory_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text, "text")


def test_a_key_given_both_dotted_and_nested_is_a_repeat():
    with pytest.raises(InputError, match="'speed.max' is repeated"):
        flatten({"speed.max": 1, "speed": {"max": 2}}, "text")


def test_a_repeated_key_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 3.*'mass' is repeated"):
        parse("mass: 3\nlf: 1\nmass: 4\n", "car.yaml")
