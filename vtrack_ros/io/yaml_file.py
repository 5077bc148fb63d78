"""YAML as plain data: no code, no repeated keys, bounded size, and `1e5` is a number."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io.text import read_text

MAX_BYTES = 256 * 10**6  # a scenario holds its path's points
MAX_DEPTH = 16
MAX_VALUES = 100_000

_FLOAT = re.compile(r"^[-+]?(\d+\.?\d*[eE][-+]?\d+|\.\d+([eE][-+]?\d+)?)$")


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {brief(key.value)} is repeated; keep one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_decimal(self, node: yaml.ScalarNode) -> int | str:
        """Integers in base ten only: YAML 1.1 would read 010 as 8 and 1:30 as 90."""
        text = str(node.value).replace("_", "")
        return int(text) if re.fullmatch(r"[-+]?\d{1,100}", text) else str(node.value)


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def represent_text(self, text: str) -> Any:
        return self.represent_scalar("tag:yaml.org,2002:str", text, "|" if "\n" in text else None)


for _side in (_Loader, _Dumper):
    _side.add_implicit_resolver("tag:yaml.org,2002:float", _FLOAT, list("-+.0123456789"))
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)
_Dumper.add_representer(str, _Dumper.represent_text)


def read_mapping(file: Path) -> dict[str, Any]:
    """The `key: value` pairs of a YAML file."""
    data = parse(read_text(file, MAX_BYTES).replace("\xa0", " "), str(file))
    if not isinstance(data, dict):
        raise InputError(f"{file}: expected lines of 'key: value', found {brief(data)}")
    return {str(key): value for key, value in data.items()}


def parse(text: str, source: str) -> Any:
    """The value that `text` spells. `source` names it in errors."""
    with _named_errors(text, source):
        _check_size(text, MAX_VALUES)
        return yaml.load(text, _Loader)


def parse_all(text: str, source: str, max_values: int) -> list[Any]:
    """The documents between the lines of `---` in `text`, but for empty ones."""
    with _named_errors(text, source):
        _check_size(text, max_values)
        return [document for document in yaml.load_all(text, _Loader) if document is not None]


@contextmanager
def _named_errors(text: str, source: str) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        if error.problem_mark is None:
            raise InputError(f"{source}: {error.problem}") from None
        line, problem = error.problem_mark.line, error.problem
        if any(re.match(r"[ -]*\t", it) for it in text.split("\n", line + 1)[line : line + 1]):
            problem = "is indented with a tab, which YAML forbids; indent with spaces"
        raise InputError(f"{source}, line {line + 1}: {problem}") from None
    except (yaml.YAMLError, ValueError, KeyError) as error:
        raise InputError(f"{source}: is not valid YAML: {error}") from None


def dump(data: Mapping[str, Any]) -> str:
    """`data` as YAML that `parse` reads back exactly."""
    return str(yaml.dump(dict(data), Dumper=_Dumper, sort_keys=False, allow_unicode=True))


def flatten(data: Mapping[Any, Any], source: str) -> dict[str, Any]:
    """Nested mappings as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in data.items():
        inner = flatten(value, source) if isinstance(value, Mapping) else {"": value}
        for tail, leaf in inner.items():
            name = f"{key}.{tail}" if tail else str(key)
            if name in flat:
                raise InputError(f"{source}: the key {brief(name)} is repeated; keep one")
            flat[name] = leaf
    return flat


def _check_size(text: str, max_values: int) -> None:
    """Refuse deep nesting and alias bombs from the event stream, before anything is built."""
    values = 0
    open_collections: list[tuple[str | None, int]] = []
    anchored: dict[str | None, int] = {}
    for event in yaml.parse(text, _Loader):
        problem = None
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            anchored[anchor] = values - before
        elif isinstance(event, yaml.AliasEvent):
            values += anchored.get(event.anchor, 0)
            if any(anchor == event.anchor for anchor, _ in open_collections):
                problem = "an alias refers to the value that holds it"
        values += 1
        if len(open_collections) > MAX_DEPTH:
            problem = f"nesting is deeper than the limit of {MAX_DEPTH}"
        elif values > max_values:
            problem = f"holds more than the limit of {max_values} values"
        if problem:
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)  # type: ignore[arg-type]
