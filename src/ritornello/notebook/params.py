"""Reading and checking `params.yaml` and `published.yaml`."""

from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache, reduce
from importlib import import_module
from io import StringIO
from pathlib import Path
from types import ModuleType
from typing import Any

from ruamel.yaml import YAML, YAMLError

from ritornello.errors import InputError
from ritornello.replication.datasets import catalogue
from ritornello.runtime import files, imports, schema, workspace

TIERS = ("demo", "public", "own")

#: The keys of a section that list corpora: the main ones, and any real recordings for a second test.
SOURCE_KEYS = ("corpora", "recordings")

_TOLERANCES = {"absolute": schema.number(0), "relative": schema.number(0, 1)}


def root() -> Path:
    """The workspace that the current folder is in."""
    if (folder := workspace.root()) is None:
        raise InputError("no params.yaml here or above: work in a clone, or in one made by `ritornello init`")
    return folder


@lru_cache(maxsize=8)
def _parsed(content: bytes) -> Any:
    return YAML(typ="safe", pure=True).load(content)


def read(name: str = "params.yaml") -> dict[str, Any]:
    """A YAML file of the workspace, read as YAML 1.2 like DVC does, so that `1e-6` is a number."""
    try:
        content = deepcopy(_parsed((root() / name).read_bytes()))
    except (OSError, YAMLError) as error:
        raise InputError(f"{name}: cannot be read: {error}") from error
    if not isinstance(content, dict):
        raise InputError(f"{name}: it must be a mapping from names to sections")
    return content


def remark(key: str) -> str:
    """The comment on the line of a dotted key in `params.yaml`, which has its meaning and unit."""
    *sections, last = key.split(".")
    tree = reduce(
        lambda inner, name: inner[name], sections, YAML().load((root() / "params.yaml").read_bytes())
    )
    comment = tree.ca.items.get(last, [None] * 3)[2]
    return comment.value.partition("\n")[0].lstrip("# ").strip() if comment else ""


def _schemas() -> dict[str, tuple[str, ...]]:
    """The module of each schema: `<paper>/experiments/sections/<experiment>.py`."""
    places = ("pipeline/sections/[!_]*.py", "*/experiments/sections/[!_]*.py")
    found = (file for pattern in places for file in sorted(imports.PACKAGE.glob(pattern)))
    return {file.stem: file.relative_to(imports.PACKAGE).with_suffix("").parts for file in found}


def experiments() -> list[str]:
    """The names of the experiments: each has a notebook and a schema."""
    return sorted({file.stem for file in (root() / "notebooks").glob("*.ipynb")} & set(_schemas()))


def _section(experiment: str) -> ModuleType:
    if experiment not in experiments():
        raise InputError(f"{experiment}: no such experiment; there are {', '.join(experiments())}")
    return import_module(".".join([imports.PACKAGE.name, *_schemas()[experiment]]))


def paper_of(experiment: str) -> str:
    """The schema module's `PAPER`, or else the first word of the experiment's name."""
    return getattr(_section(experiment), "PAPER", experiment.partition("_")[0])


def _absent(params: dict[str, Any]) -> dict[str, Any]:
    """The sections that an earlier file lacks, from each schema module's `WHOLE`."""
    lacking = {name: _section(name) for name in experiments() if name not in params}
    return {name: deepcopy(module.WHOLE) for name, module in lacking.items() if hasattr(module, "WHOLE")}


def complete() -> list[str]:
    """Append the sections of later experiments to `params.yaml`, where DVC needs them. Return their names."""
    if absent := _absent(read()):
        writer, text = YAML(), StringIO()
        writer.default_flow_style = None
        writer.dump(absent, text)
        file = root() / "params.yaml"
        files.write_text(file, f"{file.read_text(encoding='utf-8').rstrip()}\n\n{text.getvalue()}")
    return list(absent)


def _completed(experiment: str, values: dict[str, Any]) -> dict[str, Any]:
    """A section with the schema module's `WHEN_ABSENT`: values for keys that earlier files lack."""
    return merged(values, merged(getattr(_section(experiment), "WHEN_ABSENT", {}), values))


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, mappings merged at every depth."""
    result = deepcopy(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else deepcopy(value)
    return result


def _section_problems(experiment: str, values: Any) -> Iterator[str]:
    section = _section(experiment)
    if not isinstance(values, dict):
        yield f"{experiment}: the section is missing, or is not a mapping"
        return
    full = _completed(experiment, {key: value for key, value in values.items() if key != "demo"})
    demo = values.get("demo", {})
    found = [
        *schema.problems(full, section.SCHEMA, experiment),
        *schema.problems(demo, section.SCHEMA, f"{experiment}.demo", whole=False),
    ]
    yield from found
    if not found and hasattr(section, "check"):
        across = list(section.check(full))
        yield from (f"{experiment}.{problem}" for problem in across)
        on_demo = [problem for problem in section.check(merged(full, demo)) if problem not in across]
        yield from (f"{experiment}.{problem} (on the demo tier)" for problem in on_demo)


def _own_problems(own: Any) -> Iterator[str]:
    if not isinstance(own, dict):
        yield "own: it must be a mapping from experiments to folders, or {}"
        return
    known = {name: schema.text() for name in experiments() if "corpora" in _section(name).SCHEMA}
    yield from schema.problems(own, known, "own", whole=False)


def _refuse(problems: list[str]) -> None:
    if problems:
        raise InputError("params.yaml:\n  " + "\n  ".join(problems))


def check_section(experiment: str, values: Any) -> None:
    """Refuse one section's unknown keys and bad values, by name."""
    _refuse(list(_section_problems(experiment, values)))


def _outline_problems(params: dict[str, Any]) -> list[str]:
    known = [*experiments(), "own", "verify"]
    return [
        *(schema.unknown(str(key), known) for key in params if key not in known),
        *_own_problems(params.get("own")),
        *schema.problems(params.get("verify"), _TOLERANCES, "verify"),
    ]


def check_outline(params: dict[str, Any]) -> None:
    """Refuse what is wrong outside the experiments' sections. This imports no paper's package."""
    _refuse(_outline_problems(params))


def check(params: dict[str, Any]) -> None:
    """Refuse the file's unknown keys and bad values, by name and all at once."""
    params = params | _absent(params)
    within = [problem for name in experiments() for problem in _section_problems(name, params.get(name))]
    _refuse(_outline_problems(params) + within)


def for_tier(params: dict[str, Any], experiment: str, tier: str, *, checked: bool = True) -> dict[str, Any]:
    """An experiment's section, as that tier uses it. Checking it may import its paper's package."""
    if tier not in TIERS:
        raise InputError(f"{tier}: no such tier; there are {', '.join(TIERS)}")
    params = params | _absent(params)
    section = params.get(experiment)
    if checked or not (isinstance(section, dict) and isinstance(section.get("demo", {}), dict)):
        check_section(experiment, section)
    values = _completed(
        experiment, {key: value for key, value in params[experiment].items() if key != "demo"}
    )
    if tier == "demo":
        return merged(values, params[experiment].get("demo", {}))
    if tier == "own":
        if experiment not in (params.get("own") or {}):
            raise InputError(f"params.yaml: own.{experiment} is not set: give it the folder of your music")
        no_downloads: dict[str, Any] = {key: [] for key in SOURCE_KEYS if key in values}
        source = params["own"][experiment]
        if source in catalogue.TASKS and (workspace.home() / source).exists():
            source = f"./{source}"  # the user's folder has the name of a built-in corpus
        return {**values, **no_downloads, "corpora": [source]}
    return values


def located(source: str) -> Path:
    """A user's folder or CSV, as named in `params.yaml`: relative to the workspace, `~` allowed."""
    place = workspace.home() / Path(source).expanduser()
    if not place.exists():
        raise InputError(f"{source}: it is no built-in corpus, and there is no such folder or file")
    return place
