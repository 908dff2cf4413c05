"""An executed notebook as it is kept: the same bytes for the same results, with the findings first."""

from html import escape
from itertools import groupby
from typing import Any

import nbformat


def role(output: dict[str, Any]) -> dict[str, Any]:
    """What `outputs.show` said about an output."""
    return output.get("metadata", {}).get("ritornello", {})


def _lift_findings(notebook: Any) -> None:
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    findings = [output for cell in code for output in cell.outputs if role(output).get("findings")]
    for cell in code:
        cell.outputs = [output for output in cell.outputs if not role(output).get("findings")]
    if findings:
        note = "# Computed by `run.findings`, near the end of this notebook."
        notebook.cells.insert(
            1, nbformat.v4.new_code_cell(note, outputs=findings, metadata={"tags": ["findings"]})
        )


def title_galleries(outputs: list[Any]) -> list[Any]:
    """The outputs with a title above each picture of a gallery, which a git host shows unfolded."""
    titled = []
    for title, parts in groupby(outputs, lambda output: role(output).get("fold")):
        if title is not None:
            data, said = {"text/html": f"<p><b>{escape(title)}</b></p>"}, {"fold": title, "title": True}
            titled.append(nbformat.v4.new_output("display_data", data, metadata={"ritornello": said}))
        titled += parts
    return titled


def normalise(notebook: Any) -> None:
    """Drop ids, clock times and what went to standard error, and move the findings under the title."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata.pop("widgets", None)
    _lift_findings(notebook)
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
        if cell.cell_type == "code":
            cell.outputs = title_galleries([each for each in cell.outputs if each.get("name") != "stderr"])
