"""The definitions of a notebook, without running its experiment."""

import ast
from pathlib import Path
from types import SimpleNamespace

import nbformat

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def code(name):
    """The source of each code cell."""
    return [
        cell.source
        for cell in nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
        if cell.cell_type == "code"
    ]


def _defines(node):
    if isinstance(node, ast.Assign):
        names = [part for target in node.targets for part in ast.walk(target) if isinstance(part, ast.Name)]
        return all(part.id.isupper() for part in names)
    return isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef)


def definitions(name, **given):
    """The notebook's imports, functions, classes and UPPER_CASE constants. `given` are their other globals.

    A definition that needs the experiment's results is left out, and one that is given is not replaced.
    """
    space = {"__name__": "__main__", **given}
    for node in filter(_defines, ast.parse("\n".join(code(name))).body):
        try:
            exec(compile(ast.Module([node], []), f"{name}.ipynb", "exec"), space)
        except NameError:
            continue
        space |= given
    return SimpleNamespace(**space)
