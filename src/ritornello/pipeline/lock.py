"""The few objects of DVC's cache that git keeps too: the metrics and curves of the demo tier.

Git ignores the demo reports, and there is no DVC remote. With these objects, `dvc metrics show`,
`dvc plots show`, `dvc pull` and `dvc checkout` work in a fresh clone. Git also keeps the indexes of the
demo's inputs, which spares a first `make` ten stages that would download nothing.
"""

from pathlib import Path
from typing import Any

from ritornello.errors import InputError
from ritornello.notebook import params
from ritornello.pipeline import tools


def cached_objects(lock: dict[str, Any]) -> list[str]:
    """Where DVC's cache has the demo metrics and curves that the content of a `dvc.lock` names."""
    outs = [out for name, stage in lock["stages"].items() if name.endswith("-demo") for out in stage["outs"]]
    sums = {out["md5"] for out in outs if out["path"].endswith(("/metrics.json", "/curve.csv"))}
    return [f".dvc/cache/files/md5/{md5[:2]}/{md5[2:]}" for md5 in sorted(sums)]


def add_results(root: Path) -> None:
    """Put the reports, `dvc.lock` and its objects into git's index, and take earlier objects out."""
    objects = cached_objects(params.read("dvc.lock"))
    if missing := [name for name in objects if not (root / name).exists()]:
        raise InputError(f"{missing[0]}: dvc.lock names it, but it is missing: run `make` first")
    tools.git(root, "rm", "-r", "--cached", "--quiet", "--ignore-unmatch", ".dvc/cache")
    indexes = [str(file.relative_to(root)) for file in root.glob("build/inputs/demo/*.json")]
    tools.git(root, "add", "--force", "dvc.lock", *objects, *indexes)
    tools.git(
        root,
        "add",
        *(name for name in ("reports", "README.md", "src/ritornello/models") if (root / name).exists()),
    )
