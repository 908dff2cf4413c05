"""Reading and checking `params.yaml`, and laying a notebook's own settings over it."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import cache, lru_cache, reduce
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from ritornello.errors import InputError
from ritornello.replication import schemas
from ritornello.replication.datasets import catalogue
from ritornello.replication.schemas import Section, Values
from ritornello.runtime import files, workspace
from ritornello.runtime.fingerprint import PACKAGE

TIERS = ("demo", "public", "own")

#: The keys of a section that list corpora: the main ones, and any real recordings for a second test.
SOURCE_KEYS = ("corpora", "recordings")

_TOLERANCES = {"absolute": schemas.number(0), "relative": schemas.number(0, 1)}
_ADDED = str(PACKAGE / "replication/schemas/added.yaml")
_INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds


def root() -> Path:
    """The workspace that the current folder is in."""
    if (folder := workspace.root()) is None:
        raise InputError("no params.yaml here or above: work in a clone, or in one made by `ritornello init`")
    return folder


@lru_cache(maxsize=8)
def _parsed(content: bytes) -> Any:
    return YAML(typ="safe", pure=True).load(content)


def read(name: str = "params.yaml") -> Values:
    """A YAML file of the workspace, read as YAML 1.2 like DVC does, so that `1e-6` is a number."""
    try:
        content = deepcopy(_parsed((root() / name).read_bytes()))
    except (OSError, YAMLError) as error:
        raise InputError(f"{name}: cannot be read: {error}") from error
    if not isinstance(content, dict):
        raise InputError(f"{name}: it must be a mapping from names to sections")
    return content


def comment(key: str) -> str:
    """The comment on the line of a dotted key in `params.yaml`, which has its meaning and unit."""
    *sections, last = key.split(".")
    tree = reduce(
        lambda inner, name: inner[name], sections, YAML().load((root() / "params.yaml").read_bytes())
    )
    found = tree.ca.items.get(last, [None] * 3)[2]
    return found.value.partition("\n")[0].lstrip("# ").strip() if found else ""


@cache
def _sections() -> dict[str, tuple[str, Section]]:
    """The paper and the schema of each section."""
    found: dict[str, tuple[str, Section]] = {}
    # Earlier releases had a module for each section, and a workspace may still keep its own there.
    for place in ("pipeline/sections", "*/experiments/sections", "replication/schemas"):
        for file in sorted(PACKAGE.glob(f"{place}/[!_]*.py")):
            names = vars(import_module(".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts)))
            alone = Section(
                names.get("SCHEMA", {}), names.get("check", lambda _: ()), (), names.get("WHEN_ABSENT")
            )
            paper = file.stem if "SECTIONS" in names else names.get("PAPER", file.stem.partition("_")[0])
            found |= {name: (paper, each) for name, each in names.get("SECTIONS", {file.stem: alone}).items()}
    return found


def _readers() -> dict[str, str]:
    """The section that each notebook of the workspace reads."""
    readers = {reader: name for name, (_, section) in _sections().items() for reader in (name, *section.also)}
    return {
        reader: name for reader, name in readers.items() if (root() / f"notebooks/{reader}.ipynb").exists()
    }


def experiments() -> list[str]:
    """The names of the experiments: each has a notebook and a schema."""
    return sorted(_readers())


def section_of(experiment: str) -> str:
    """The name of the section that an experiment reads. As a rule it is its own."""
    if experiment not in (readers := _readers()):
        raise InputError(f"{experiment}: no such experiment; there are {', '.join(sorted(readers))}")
    return readers[experiment]


def paper_of(experiment: str) -> str:
    """The paper whose module has the experiment's schema."""
    return _sections()[section_of(experiment)][0]


def _absent(params: Values) -> Values:
    """The sections that an earlier file lacks."""
    return {name: values for name, values in read(_ADDED)["sections"].items() if name not in params}


def complete() -> list[str]:
    """Append the sections of later experiments to `params.yaml`, where DVC needs them. Return their names."""
    if absent := _absent(read()):
        writer, text = YAML(), StringIO()
        writer.default_flow_style = None
        writer.dump(absent, text)
        file = root() / "params.yaml"
        files.write_text(file, f"{file.read_text(encoding='utf-8').rstrip()}\n\n{text.getvalue()}")
    return list(absent)


def _completed(name: str, values: Values) -> Values:
    """A section without its `demo`, and with the keys that an earlier file lacks."""
    values = {key: value for key, value in values.items() if key != "demo"}
    return merged(
        values, merged(_sections()[name][1].when_absent or read(_ADDED)["keys"].get(name, {}), values)
    )


def merged(base: Values, changes: Values) -> Values:
    """`base` with `changes` laid over it, mappings merged at every depth."""
    result = deepcopy(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else deepcopy(value)
    return result


def _section_problems(name: str, values: Any) -> Iterator[str]:
    if not isinstance(values, dict):
        yield f"{name}: the section is missing, or is not a mapping"
        return
    section, full, demo = _sections()[name][1], _completed(name, values), values.get("demo", {})
    found = [
        *schemas.problems(full, section.schema, name),
        *schemas.problems(demo, section.schema, f"{name}.demo", whole=False),
    ]
    yield from found
    if not found:
        across = list(section.check(full))
        yield from (f"{name}.{problem}" for problem in across)
        on_demo = [problem for problem in section.check(merged(full, demo)) if problem not in across]
        yield from (f"{name}.{problem} (on the demo tier)" for problem in on_demo)


def _refuse(problems: list[str]) -> None:
    if problems:
        raise InputError("params.yaml:\n  " + "\n  ".join(problems))


def check_section(experiment: str, values: Any) -> None:
    """Refuse the unknown keys and bad values of an experiment's section, by name."""
    _refuse(list(_section_problems(section_of(experiment), values)))


def check_outline(params: Values, more: Sequence[str] = ()) -> None:
    """Refuse what is wrong outside the experiments' sections, together with `more` complaints."""
    readers, own = _readers(), params.get("own")
    known = [*dict.fromkeys(readers.values()), "own", "verify"]
    problems = [schemas.unknown(str(key), known) for key in params if key not in known]
    if isinstance(own, dict):
        with_music = [reader for reader, name in readers.items() if "corpora" in _sections()[name][1].schema]
        problems += schemas.problems(own, dict.fromkeys(with_music, schemas.text()), "own", whole=False)
    else:
        problems.append("own: it must be a mapping from experiments to folders, or {}")
    _refuse([*problems, *schemas.problems(params.get("verify"), _TOLERANCES, "verify"), *more])


def check(params: Values) -> None:
    """Refuse the file's unknown keys and bad values, by name and all at once."""
    params, names = params | _absent(params), sorted(set(_readers().values()))
    check_outline(
        params, [problem for name in names for problem in _section_problems(name, params.get(name))]
    )


def for_tier(params: Values, experiment: str, tier: str) -> Values:
    """An experiment's section, checked, as that tier uses it."""
    if tier not in TIERS:
        raise InputError(f"{tier}: no such tier; there are {', '.join(TIERS)}")
    name = section_of(experiment)
    section = (params | _absent(params)).get(name, "")
    check_section(experiment, section)
    values = _completed(name, section)
    if tier == "demo":
        return merged(values, section.get("demo", {}))
    if tier == "own":
        if experiment not in (params.get("own") or {}):
            raise InputError(f"params.yaml: own.{experiment} is not set: give it the folder of your music")
        source = params["own"][experiment]
        if source in catalogue.TASKS and (workspace.home() / source).exists():
            source = f"./{source}"  # the user's folder has the name of a built-in corpus
        return values | {key: [] for key in SOURCE_KEYS if key in values} | {"corpora": [source]}
    return values


def sources(values: Values) -> list[str]:
    """The corpora and folders that a section names."""
    return [source for key in SOURCE_KEYS for source in values.get(key, ())]


def located(source: str) -> Path:
    """A user's folder or CSV, as named in `params.yaml`: relative to the workspace, `~` allowed."""
    place = workspace.home() / Path(source).expanduser()
    if not place.exists():
        raise InputError(f"{source}: it is no built-in corpus, and there is no such folder or file")
    return place


def _paths(values: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    for key, value in values.items():
        yield (key,)
        if isinstance(value, dict):
            yield from ((key, *rest) for rest in _paths(value))


def locate(name: str, values: Mapping[str, Any]) -> tuple[str, ...]:
    """The key that a setting stands for: `search.budget` is `search_budget`, or `budget` if only it is."""
    paths = list(_paths(values))
    found = [path for path in paths if "_".join(path) == name] or [path for path in paths if path[-1] == name]
    if len(found) > 1:
        raise InputError(f"{name}: say which of {', '.join('_'.join(path) for path in found)} is meant")
    if not found:
        raise InputError(schemas.unknown(name, ["_".join(path) for path in paths]))
    return found[0]


def _as_yaml(value: Any, default: Any) -> Any:
    """`papermill -p` knows only numbers and text, so text is read as `params.yaml` would read it."""
    if isinstance(value, str) and not isinstance(default, str):
        with suppress(YAMLError):
            value = YAML(typ="safe", pure=True).load(value)
    if isinstance(value, tuple):
        return list(value)
    return [value] if isinstance(default, list) and not isinstance(value, list) else value


def resolve(experiment: str, tier: str, given: Any, settings: Mapping[str, Any]) -> Values:
    """The tier's section, with `given` laid over it, and then each setting that is not None."""
    given = _as_yaml(given, None) or {}
    if not isinstance(given, dict):
        raise InputError(f"params: {given!r} is not a mapping")
    file = read()
    if tier == "own" and (given.get("corpora") or settings.get("corpora")):
        file["own"] = {experiment: "given by the caller"}
    values = merged(for_tier(file, experiment, tier), given)
    for name, value in settings.items():
        *parents, key = locate(name, values)
        if value is not None:
            place = values
            for parent in parents:
                place = place[parent]
            place[key] = merged({key: place[key]}, {key: _as_yaml(value, place[key])})[key]
    check_section(experiment, values)
    return values


def _assigned(source: str) -> list[str]:
    statements = ast.parse(source).body
    targets: list[ast.expr] = [node.target for node in statements if isinstance(node, ast.AnnAssign)]
    targets += [target for node in statements if isinstance(node, ast.Assign) for target in node.targets]
    return [target.id for target in targets if isinstance(target, ast.Name)]


def refuse_misspelt(cells: Sequence[str]) -> None:
    """Refuse a name that papermill injected and no cell before declares; papermill only warns."""
    declared: list[str] = []
    for source in cells:
        if source.startswith(_INJECTED) and declared:
            if wrong := [name for name in _assigned(source) if name not in declared]:
                raise InputError("; ".join(schemas.unknown(name, declared) for name in wrong))
            return
        declared += _assigned(source)
