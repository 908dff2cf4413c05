import nbformat
import pytest

from ritornello.replication.pipeline import workspace

# It also calls `claim`, which an earlier release offered, and so takes `Experiment` from its earlier path.
TOY = """
import os, sys, time
sys.path[:0] = ["../src", "src"]
import matplotlib.pyplot as plt
import pandas as pd
import ritornello
from ritornello.runtime import workspace
from ritornello.notebook.experiment import Experiment
from ritornello.stats import Estimate

run = Experiment("thumbnail", tier=tier, params=params, out=out, seed=seed)
run.metric("twice the seed", 2 * run.seed)
scores = pd.Series([run.seed + n % 3 for n in range(12)])
run.scores(pd.DataFrame({"corpus": "toy", "variant": "", "method": "m", "split": 0, "id": scores.index,
                         "group": scores.index, "score": scores}))
run.metric("score", Estimate(scores.mean(), run.seed, run.seed + 2), scores=scores)
run.metric("own source", float(os.path.samefile(ritornello.__path__[0], workspace.root() / "src/ritornello")))
run.metric("sees data", float((workspace.data_dir() / "present").exists()))
run.table(pd.DataFrame({"file": ["<b>a</b>.wav"], "F": [Estimate(0.5, 0.25, 0.75)]}), "overlap")
if run.seed == 13:
    raise RuntimeError("unlucky seed")
if run.seed == 99 and not (workspace.home() / "waited").exists():
    (workspace.home() / "waited").touch()
    time.sleep(60)
run.curve(pd.DataFrame({"x": [0, 1], "y": [1, 2]}))
run.figure(plt.figure(figsize=(1, 1)), "A caption.", headline=True)
for text, synthetic in (("Real music", False), ("Arithmetic", True)):
    run.claim(text, corpus="toy", published=1, estimate=Estimate(0.5, 0.25, 0.75), verdict="replicated",
              synthetic=synthetic)
run.judge("T9", "A lead", corpus="toy", figure="lead in F", above=0, published=0.3, comparable=True,
          variants={"one way": Estimate(0.1, -0.1, 0.3), "another": Estimate(0.4, 0.2, 0.6), "exact": -1.0},
          sample=(12, "artists"), beside={"earlier": Estimate(0.2, 0.1, 0.3)})
run.question("Does it help?", corpus="toy", figure="gain", estimate=Estimate(1, 0, 2), answer="Perhaps.")
run.check("The seed is not 7", passed=run.seed != 7)
run.answer("It is open.")
run.findings("Nothing is settled.")
run.finish()
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A real workspace, entered, whose thumbnail notebook is a tiny one."""
    folder = tmp_path / "Übungen é"
    workspace.create(folder)
    cells = [
        nbformat.v4.new_markdown_cell("# Toy"),
        nbformat.v4.new_markdown_cell("## Method\n\n$\\frac{a}{b}$"),
        nbformat.v4.new_code_cell(
            'tier = "demo"\nparams = None\nout = None\nseed = None', metadata={"tags": ["parameters"]}
        ),
        nbformat.v4.new_code_cell(TOY),
    ]
    metadata = nbformat.read(folder / "notebooks/thumbnail.ipynb", 4).metadata
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=metadata), folder / "notebooks/thumbnail.ipynb"
    )
    monkeypatch.chdir(folder)
    for variable in (
        "PYTHONPATH",
        "JUPYTER_PREFER_ENV_PATH",
        "RITORNELLO_DATA",
        "RITORNELLO_CACHE",
        "RITORNELLO_WORKERS",
    ):
        monkeypatch.setenv(variable, "")  # so that what a test's run sets is undone
    return folder
