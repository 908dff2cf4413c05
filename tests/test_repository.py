"""Promises about the repository as a whole."""

import ast
import json
import re
import tomllib
from importlib import import_module
from pathlib import Path

import cells
import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ritornello.replication import parameters
from ritornello.replication.pages.page import role
from ritornello.replication.pipeline import workspace
from ritornello.runtime import fingerprint

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PAPERS = ("eds", "fpga", "thumbnail", "solos")
REPORTS = sorted(folder.name for folder in (ROOT / "reports/public").iterdir())
OUTSIDE = {"replication", "cli", "_compat", "__main__"}  # all else is the library


def package(file):
    return Path(file.relative_to(fingerprint.PACKAGE).parts[0]).stem


def test_the_library_knows_nothing_of_the_rest_and_no_paper_of_another():
    papers, wrong = set(map(parameters.paper_of, parameters.experiments())), []
    for file in fingerprint.PACKAGE.rglob("*.py"):
        source, own = file.read_text(encoding="utf-8"), package(file)
        forbidden = set() if own in ("_compat", "__init__") else {"_compat"}
        forbidden |= {"cli"} if own == "replication" else set()
        if own not in OUTSIDE:
            forbidden |= (OUTSIDE - {"_compat"}) | (papers - {own})
            wrong += [(file, name) for name in re.findall(r"(?:from|import) (matplotlib|dvc|ruamel)", source)]
        wrong += [
            (file, target) for target in fingerprint.imported_by(source) if package(target) in forbidden
        ]
    assert wrong == []


def test_no_code_imports_by_an_earlier_path():
    """The cache and the test above follow only imports that lead to a file."""
    sources = [file.read_text(encoding="utf-8") for file in (ROOT / "src").rglob("*.py")]
    sources += ["\n".join(cells.code(name)) for name in parameters.experiments()]
    nodes = [
        node for source in sources for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)
    ]
    used = {f"{node.module}{joint}{alias.name}" for node in nodes for alias in node.names for joint in ".:"}
    table = (fingerprint.PACKAGE / "_compat/aliases.txt").read_text().splitlines()
    earlier = {f"ritornello.{line.split()[0]}" for line in table}
    assert earlier & (used | {node.module for node in nodes}) == set()


def test_each_public_function_and_class_has_an_example():
    files = [
        file for file in fingerprint.PACKAGE.rglob("*.py") if "__all__ =" in file.read_text(encoding="utf-8")
    ]
    paths = [
        file.relative_to(ROOT / "src").with_suffix("").parts
        for file in files
        if package(file) not in ("_compat",)
    ]
    modules = [import_module(".".join(parts).removesuffix(".__init__")) for parts in paths]
    public = {
        f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__
    }
    assert [
        name for name, value in public.items() if callable(value) and ">>>" not in (value.__doc__ or "")
    ] == []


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
    conda = parameters.read("environment.yml")["dependencies"]
    assert conda == ["python=3.11", "pip", {"pip": ["--requirement requirements.txt", "--editable ."]}]


def test_the_wheel_adds_the_workspace_template_and_nothing_outside_the_package():
    included = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included == {name: f"ritornello/template/{name}" for name in workspace.TEMPLATE}


def test_the_scoreboard_holds_the_claims_of_the_reports():
    board = json.loads((ROOT / "reports/claims.json").read_text())
    stated = [json.loads(file.read_text()) for file in ROOT.glob("reports/public/*/claims.json")]
    assert sorted(board, key=str) == sorted((claim for claims in stated for claim in claims), key=str)
    assert {claim["paper"] for claim in board} >= set(PAPERS)


def test_the_committed_reports_stay_under_40_mb():
    files = [path for path in (ROOT / "reports").rglob("*") if path.is_file()]
    kept = [path for path in files if path.relative_to(ROOT / "reports").parts[0] not in ("demo", "own")]
    assert 0 < sum(path.stat().st_size for path in kept) < 40e6


@pytest.mark.parametrize("name", REPORTS)
def test_a_committed_report_is_self_contained(name):
    html = (ROOT / "reports/public" / name / "report.html").read_text(encoding="utf-8")
    text = re.sub(r'"data:image/[^"]+"', "", html)
    assert not re.search(
        r"""src=["'](https?:)?//|data:audio|Warning:|[\s"'>]/(home|root|work|tmp|Users)/""", text
    )


@pytest.mark.parametrize("name", REPORTS)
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
    assert len(listed) == 19 and {claim["id"] for claim in board if claim["paper"] in PAPERS} == set(listed)


@pytest.mark.parametrize(
    "page", ["README.md", "reports/README.md", *(f"docs/{p.name}" for p in sorted(ROOT.glob("docs/*.md")))]
)
def test_links_lead_to_what_a_git_host_renders(page):
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", (ROOT / page).read_text(encoding="utf-8")):
        assert (ROOT / page).parent.joinpath(link).is_file() and link.endswith(
            (".md", ".png", ".ipynb", ".csv")
        ), link


def test_each_stage_that_has_run_left_its_report_and_the_demo_its_metrics():
    """So that `dvc metrics show` and `dvc plots show` work in a fresh clone."""
    stages = parameters.read("dvc.lock")["stages"]
    assert sorted(name.removesuffix("-public") for name in stages if name.endswith("-public")) == REPORTS
    outs = [out["path"] for stage in stages.values() for out in stage.get("outs", ())]
    shown = [path for path in outs if path.endswith(("/metrics.json", "/curve.csv")) and "/own/" not in path]
    assert all((ROOT / path).is_file() for path in shown)
    assert workspace.git(ROOT, "check-ignore", *shown, check=False).stdout == ""
