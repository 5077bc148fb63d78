"""How a setting is declared, and the checked set of all their values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, TypeVar, Union, cast, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.io.yaml_file import flatten

AUTO = "auto"  # how files, flags and ROS parameters spell None: "derive it"
M = TypeVar("M", bound="Declared")
S = TypeVar("S", bound="Section")


def setting(
    default: Any,
    unit: str,
    description: str,
    low: float | None = None,
    high: float | None = None,
    *,
    live: bool = False,
    tune: tuple[float, float] | None = None,
) -> Any:
    """Declare a field with its range [low, high].

    A `live` setting may change while driving. `tune` is the range that the tuner searches, on a
    log scale for floats whose range starts above 0.
    """
    extra: dict[str, Any] = {"unit": unit, "live": live, "tune": tune}
    return Field(default, description=description, ge=low, le=high, json_schema_extra=extra)


@dataclass(frozen=True)
class Declaration:
    """All that is declared of one setting. It is `optional` if it may be None ("auto")."""

    key: str
    kind: type
    choices: tuple[str, ...]
    optional: bool
    default: Any
    unit: str
    description: str
    low: float | None
    high: float | None
    live: bool
    tune: tuple[float, float] | None


class Declared(BaseModel):
    """A frozen model whose fields are all made with `setting`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    @cache
    def declared(cls, prefix: str = "") -> Mapping[str, Declaration]:
        """The fields' declarations by `prefix` + name."""
        return {prefix + name: _declare(prefix + name, f) for name, f in cls.model_fields.items()}

    @classmethod
    def checked(cls: type[M], values: Mapping[str, Any], prefix: str = "") -> M:
        """An instance, or an InputError that names the key, the value and what is allowed."""
        known = cls.declared(prefix)
        clean = {}
        for name, value in values.items():
            if (declaration := known.get(f"{prefix}{name}")) is None:
                raise InputError(unknown("key", f"{prefix}{name}", known))
            if isinstance(value, bool) and declaration.kind is not bool:
                raise InputError(_refusal(declaration, value))
            is_auto = declaration.optional and isinstance(value, str) and value == AUTO
            clean[name] = None if is_auto else value
        try:
            return cls(**clean)
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"] == "value_error":
                raise InputError(str(first["ctx"]["error"])) from None
            declaration = known[f"{prefix}{first['loc'][0]}"]
            if first["type"] == "missing":
                raise InputError(
                    f"'{declaration.key}' is missing ({declaration.unit}): "
                    + declaration.description
                ) from None
            raise InputError(_refusal(declaration, first["input"])) from None


_SECTIONS: dict[str, type["Section"]] = {}
# Where the keys go that people mistake for settings. The vehicle adds its own.
MISPLACED = {
    key: f"has an option of its own, --{key}"
    for key in ("controller", "vehicle", "path", "seed", "speed")
}


class Section(Declared):
    """The settings under one prefix. Subclassing with `section = "name"` makes them known."""

    section: ClassVar[str]

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if "section" in vars(cls):
            _SECTIONS[cls.section] = cls


def declarations() -> dict[str, Declaration]:
    """Every setting known so far, by its dotted key. Controllers add theirs when imported."""
    return {
        key: declaration
        for name, section in _SECTIONS.items()
        for key, declaration in section.declared(f"{name}.").items()
    }


class Settings:
    """Checked, unchanging values for every section: `settings[SpeedSettings].max`."""

    def __init__(
        self, values: Mapping[str, Any] | None = None, published: Mapping[str, Any] | None = None
    ) -> None:
        """`values` has dotted keys, or is nested. What it leaves out keeps its default.

        While `tracker.as_published` is on, the dotted keys of `published` replace the defaults.
        """
        self.given = flatten(values or {}, "settings")
        self._published = dict(published or {})
        self._take(self.given)
        if getattr(self._sections.get("tracker"), "as_published", False):
            self._take({**self._published, **self.given})

    def _take(self, values: Mapping[str, Any]) -> None:
        grouped: dict[str, dict[str, Any]] = {}
        for key, value in values.items():
            name, _, field = key.partition(".")
            if name not in _SECTIONS or field not in _SECTIONS[name].model_fields:
                raise InputError(_not_a_setting(key))
            grouped.setdefault(name, {})[field] = value
        self._sections = {
            name: _SECTIONS[name].checked(fields, f"{name}.") for name, fields in grouped.items()
        }

    def __getitem__(self, section: type[S]) -> S:
        found: Any = self._sections.get(section.section)
        if found is None:
            found = self._sections[section.section] = section()
        return found

    def updated(self, values: Mapping[str, Any]) -> "Settings":
        """A copy in which `values` win."""
        return Settings({**self.given, **flatten(values, "settings")}, self._published)

    def flat(self) -> dict[str, Any]:
        """Every setting's value by its dotted key, with "auto" for those that are derived."""
        return {
            f"{name}.{field}": AUTO if value is None else value
            for name, section in _SECTIONS.items()
            for field, value in self[section]
        }


def _not_a_setting(key: str) -> str:
    known = declarations()
    namesakes = [name for name in known if name.partition(".")[2] == key.rpartition(".")[2]]
    if key in MISPLACED:
        also = f". For the simulated car alone there is plant.{key}" * (f"plant.{key}" in known)
        lower = {"max_speed": "speed.max"}.get(key, f"speed.{key}")
        also += f". To stay below it there is {lower}" * (lower in known)
        return f"'{key}' is no setting: it {MISPLACED[key]}{also}"
    if namesakes and "." not in key:
        return f"unknown setting {brief(key)}; did you mean {' or '.join(map(repr, namesakes))}?"
    return unknown("setting", key, known)


def _declare(key: str, field: FieldInfo) -> Declaration:
    kind: Any = field.annotation
    optional = get_origin(kind) in (Union, UnionType)
    if optional:
        kind = next(option for option in get_args(kind) if option is not NoneType)
    choices = get_args(kind) if get_origin(kind) is Literal else ()
    extra = cast(dict[str, Any], field.json_schema_extra)
    return Declaration(
        key=key,
        kind=str if choices else kind,
        choices=choices,
        optional=optional,
        default=field.default,
        description=field.description or "",
        low=next((bound.ge for bound in field.metadata if hasattr(bound, "ge")), None),
        high=next((bound.le for bound in field.metadata if hasattr(bound, "le")), None),
        **extra,
    )


def _refusal(declaration: Declaration, value: Any) -> str:
    if declaration.choices:
        return unknown(declaration.key, value, declaration.choices)
    kinds = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
    expected = kinds[declaration.kind]
    if declaration.low is not None and declaration.high is not None:
        expected += f" from {declaration.low:g} to {declaration.high:g} {declaration.unit}"
    message = f"'{declaration.key}' is {brief(value)}, but must be {expected.strip()}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        if declaration.unit in ("rad", "rad/s") and 1 < abs(value) <= 720:
            return f"{message}; if that is in degrees, give {value * 0.0174533:.4g}"
        if value < 0 and declaration.low is not None and declaration.low >= 0:
            return f"{message}; it is a positive figure here, not a negative one"
    return message
