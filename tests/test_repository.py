"""Promises about the repository as a whole."""

import json
import re
import tomllib
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML

from ritornello.notebook import params
from ritornello.notebook.executed import role
from ritornello.pipeline import layout, lock, tools
from ritornello.runtime import imports

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PAPERS = ("eds", "fpga", "thumbnail", "solos")
FLOORS = {
    "cli": 4,
    "pipeline": 4,
    "__main__.py": 4,
    "notebook": 4,
    "pages": 4,
    "plots": 3,
    "corpora": 3,
    **dict.fromkeys(PAPERS, 2),
}


def floor(file):
    parts = file.relative_to(imports.PACKAGE).parts
    return 3 if "experiments" in parts else FLOORS.get(parts[0], 1)


def test_imports_run_downwards_and_never_between_papers():
    wrong = []
    for file in imports.PACKAGE.rglob("*.py"):
        room = file.relative_to(imports.PACKAGE).parts[0]
        for target in imports.imported_by(file.read_text(encoding="utf-8")):
            other = target.relative_to(imports.PACKAGE).parts[0]
            if floor(target) > floor(file) or (room != other and {room, other} <= set(PAPERS)):
                wrong.append((file, target))
    assert wrong == []


def test_the_pins_satisfy_the_declared_ranges_and_conda_uses_them():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = {
        canonicalize_name(pin[1]): pin[2] for line in lines if (pin := re.match(r"([\w.-]+)==(\S+)", line))
    }
    assert len(pins) == len(lines)  # one version of each package, whichever the Python
    extras = PROJECT["project"]["optional-dependencies"]
    wanted = [text for name in ("pipeline", "hardware", "cluster", "dev") for text in extras[name]]
    for requirement in map(Requirement, [*PROJECT["project"]["dependencies"], *wanted]):
        version = pins.get(canonicalize_name(requirement.name))
        assert version and version in requirement.specifier, requirement
    conda = params.read("environment.yml")["dependencies"]
    assert conda == ["python=3.11", "pip", {"pip": ["--requirement requirements.txt", "--editable ."]}]


def test_the_wheel_carries_the_workspace_template():
    included = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    included = {source: target for source, target in included.items() if "/" in target}
    assert included == {name: f"ritornello/template/{name}" for name in layout.TEMPLATE}


def test_the_scoreboard_holds_the_claims_of_the_reports():
    board = json.loads((ROOT / "reports/claims.json").read_text())
    stated = [json.loads(file.read_text()) for file in ROOT.glob("reports/public/*/claims.json")]
    assert sorted(board, key=str) == sorted((claim for claims in stated for claim in claims), key=str)
    assert {claim["paper"] for claim in board} >= set(PAPERS)


def test_the_committed_reports_stay_under_40_mb():
    files = [path for path in (ROOT / "reports").rglob("*") if path.is_file()]
    kept = [path for path in files if path.relative_to(ROOT / "reports").parts[0] not in ("demo", "own")]
    assert 0 < sum(path.stat().st_size for path in kept) < 40e6


@pytest.mark.parametrize("name", params.experiments())
def test_a_committed_report_is_self_contained(name):
    html = (ROOT / "reports/public" / name / "report.html").read_text(encoding="utf-8")
    text = re.sub(r'"data:image/[^"]+"', "", html)
    assert not re.search(
        r"""src=["'](https?:)?//|data:audio|Warning:|[\s"'>]/(home|root|work|tmp|Users)/""", text
    )


@pytest.mark.parametrize("name", params.experiments())
def test_a_committed_notebook_opens_with_findings_and_names_no_machine(name):
    text = (ROOT / "reports/public" / name / "report.ipynb").read_text(encoding="utf-8")
    executed, source = nbformat.reads(text, 4).cells, nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    assert executed[1].outputs[0].data["text/markdown"].startswith("## Findings")
    assert "image/png" in executed[1].outputs[1].data
    assert not re.search(r"""data:audio|"audio/|[\s"'>]/(home|root|work|tmp|Users)/""", text)
    for outputs in (cell.outputs for cell in executed if cell.cell_type == "code"):
        folds = [role(output) for output in outputs if "fold" in role(output)]
        assert {each["fold"] for each in folds} == {each["fold"] for each in folds if each.get("title")}
    added = {"findings", "injected-parameters"}
    assert [c.source for c in executed if not added & set(c.metadata.tags)] == [c.source for c in source]


def test_the_scoreboard_has_the_claims_of_the_manual_and_no_others():
    board = json.loads((ROOT / "reports/claims.json").read_text())
    table = re.findall(r"^\| ((?:[EFTS]\d,? )+)\|", (ROOT / "docs/claims.md").read_text(), re.MULTILINE)
    listed = re.findall(r"\w\d", " ".join(table))
    assert len(listed) == 19 and {claim["id"] for claim in board} == set(listed)


@pytest.mark.parametrize(
    "page", ["README.md", "reports/README.md", *(f"docs/{p.name}" for p in sorted(ROOT.glob("docs/*.md")))]
)
def test_links_lead_to_what_a_git_host_renders(page):
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", (ROOT / page).read_text(encoding="utf-8")):
        assert (ROOT / page).parent.joinpath(link).is_file() and link.endswith(
            (".md", ".png", ".ipynb", ".csv")
        ), link


def test_git_holds_the_demo_metrics_that_the_committed_lock_names():
    committed = tools.git(ROOT, "show", "HEAD:dvc.lock", check=False)
    if committed.returncode:
        pytest.skip("this is no git checkout")
    objects = lock.cached_objects(YAML(typ="safe").load(committed.stdout))
    held = tools.git(ROOT, "ls-tree", "-r", "--name-only", "HEAD", ".dvc/cache").stdout.split()
    assert held == objects, "run `ritornello add-results`"
