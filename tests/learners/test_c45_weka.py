"""The same trees as Weka's J48, which runs from the jar of python-weka-wrapper3."""

import importlib.util
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from sklearn import datasets

from ritornello.learners.c45 import C45Classifier

pytestmark = pytest.mark.peer

DATA = {
    "iris": lambda: datasets.load_iris(return_X_y=True),
    "wine": lambda: datasets.load_wine(return_X_y=True),
    "cancer": lambda: datasets.load_breast_cancer(return_X_y=True),
    "digits": lambda: datasets.load_digits(return_X_y=True),
    "wide": lambda: datasets.make_classification(400, 230, n_informative=12, n_classes=4, random_state=0),
}
VARIANTS = [
    ("-U", {"pruned": False}),
    ("-S", {"raising": False}),
    ("-C 0.05 -M 5", {"confidence": 0.05, "min_leaf": 5}),
]


def write_arff(path, X, y, classes):
    head = ["@relation data", *(f"@attribute a{i} numeric" for i in range(X.shape[1]))]
    head += ["@attribute class {" + ",".join(map(str, classes)) + "}", "@data"]
    rows = [",".join(map(repr, [*x, label])) for x, label in zip(X.tolist(), y.tolist(), strict=True)]
    path.write_text("\n".join(head + rows))


@pytest.mark.parametrize(
    ("name", "flags", "options"), [*((name, "", {}) for name in DATA), *(("digits", *v) for v in VARIANTS)]
)
def test_tree_and_predictions_equal_j48(name, flags, options, tmp_path):
    weka = importlib.util.find_spec("weka")
    if weka is None or not shutil.which("java"):
        pytest.skip("needs python-weka-wrapper3 and Java")
    X, y = DATA[name]()
    test = np.arange(len(y)) % 5 == 0
    write_arff(tmp_path / "learn.arff", X[~test], y[~test], np.unique(y))
    write_arff(tmp_path / "test.arff", X[test], y[test], np.unique(y))
    jars = Path(weka.origin).parent / "lib" / "*"
    command = ["java", f"-DWEKA_HOME={tmp_path}", "--add-opens=java.base/java.lang=ALL-UNNAMED", "-cp", jars]
    command += ["weka.classifiers.trees.J48", *flags.split(), "-t", "learn.arff", "-T", "test.arff"]
    model, said = (
        subprocess.run(command + more, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
        for more in ([], ["-classifications", "weka.classifiers.evaluation.output.prediction.CSV"])
    )
    tests = re.findall(r"a(\d+) <= ([-\d.]+)", model)
    predicted = [int(label) for label in re.findall(r"^\d+,\d+:\d+,\d+:(\d+),", said, re.M)]

    tree = C45Classifier(**options).fit(X[~test], y[~test])
    inner = tree.feature_ >= 0
    assert tree.feature_[inner].tolist() == [int(attribute) for attribute, _ in tests]
    assert tree.threshold_[inner] == pytest.approx([float(value) for _, value in tests], abs=1e-6)
    assert tree.predict(X[test]).tolist() == predicted
