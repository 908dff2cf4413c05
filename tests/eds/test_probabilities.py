import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from ritornello.eds import EDSClassifier, EDSRegressor, Settings
from ritornello.eds.models.forms import probabilities, read_form
from ritornello.eds.models.model import Model
from ritornello.eds.models.space import candidates, export
from ritornello.errors import InputError


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [2, 4])
def test_every_learner_gives_scikit_learns_probabilities_and_its_own_class(classes):
    random = np.random.default_rng(0)
    X, unseen = random.normal(size=(120, 3)), random.normal(size=(300, 3))
    y = np.argsort(np.argsort(np.abs(X[:, 0]) + X[:, 1] + random.normal(size=120))) * classes // 120
    for name, parameters, estimator in candidates("classification"):
        form, arrays = export(name, estimator.fit(X, y), X, y)
        found = probabilities(form, read_form(form, arrays, features=3, outputs=classes), unseen)
        assert found.min() >= 0 and found.sum(axis=1) == pytest.approx(1)
        assert found.argmax(axis=1).tolist() == estimator.predict(unseen).tolist(), (name, parameters)
        if hasattr(estimator, "predict_proba"):
            np.testing.assert_allclose(found, estimator.predict_proba(unseen), atol=1e-9, err_msg=name)
        elif name == "svm" and classes == 2:
            np.testing.assert_allclose(found[:, 1], expit(estimator.decision_function(unseen)), atol=1e-9)
        elif name != "svm":
            assert set(found.ravel()) == {0, 1}


def test_machines_that_beat_each_other_in_a_circle_still_put_the_predicted_class_first():
    # 0 beats 1 by 1, 2 beats 0 by 3, and 1 beats 2 by 2: the worst margins are -3, -1 and -2.
    stored = {"points": np.zeros((3, 1)), "targets": np.eye(3), "weights": np.zeros((3, 3)), "gamma": 1}
    arrays = read_form("machines", stored | {"bias": [1, -3, 2]}, features=1, outputs=3)
    (found,) = probabilities("machines", arrays, np.zeros((1, 1)))
    weights = expit([-1, -1, -2])
    assert found.argmax() == 0
    assert found == pytest.approx(weights / weights.sum())


def test_every_stored_model_of_version_1_has_probabilities_unless_it_gives_numbers():
    stored = json.loads((Path(__file__).parent / "fixtures" / "models-1.json").read_text())
    table = pd.DataFrame(stored["table"])
    for case in stored["cases"]:
        model = Model.from_dict(case["model"])
        if model.classes is None:
            with pytest.raises(InputError, match="no class probabilities"):
                model.predict_proba(table)
        else:
            assert [model.classes[i] for i in model.predict_proba(table).argmax(axis=1)] == case["predicted"]


def test_the_classifier_orders_its_probabilities_as_its_classes():
    hz = np.random.default_rng(0).uniform(200, 2000, 50)
    X, y = np.sin(2 * np.pi * np.outer(hz, np.arange(1000)) / 11025), np.where(hz > 1000, "high", "low")
    settings = Settings(population=8, generations=1)
    classifier = EDSClassifier(runs=1, settings=settings, learners=["logistic"], random_state=0).fit(X, y)
    found = classifier.predict_proba(X)
    assert classifier.classes_[found.argmax(axis=1)].tolist() == classifier.predict(X).tolist()
    assert found[hz.argmax(), 0] > 0.8 and found[hz.argmin(), 1] > 0.8
    assert not hasattr(EDSRegressor(), "predict_proba")
