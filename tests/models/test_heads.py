import numpy as np
import pytest
import torch
from sklearn.datasets import make_classification
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from har.models.head import Encoding, Labelled, build_head

X, Y = make_classification(500, 12, n_informative=8, n_classes=4, weights=[0.1, 0.2, 0.3], random_state=0)
X = X.astype(np.float32)
TRAIN, TEST = slice(400), slice(400, None)
HEADS = ["svm", "knn", "forest", "ridge"]


def fitted(name, labels=Y[TRAIN], classes=4, **settings):
    head = build_head(name, classes, {name: settings})
    head.fit(Labelled(Encoding(torch.from_numpy(X[TRAIN])), torch.from_numpy(labels)))
    return head


def predict(head):
    return head(Encoding(torch.from_numpy(X[TEST]))).numpy()


@pytest.mark.parametrize("balanced", [False, True])
def test_svm_margins_are_scikit_learns(balanced):
    reference = SVC(C=3, decision_function_shape="ovo", class_weight="balanced" if balanced else None)
    reference.fit(X[TRAIN], Y[TRAIN])
    head = fitted("svm", C=3, balanced=balanced)
    np.testing.assert_allclose(
        head.margins(torch.from_numpy(X[TEST])), reference.decision_function(X[TEST]), atol=5e-3
    )
    assert (predict(head).argmax(1) == reference.predict(X[TEST])).mean() >= 0.97


def test_a_large_svm_is_approximated_and_says_so():
    exact, approximate = fitted("svm"), fitted("svm", exact_windows=200)
    assert not exact.notes
    assert "approximate" in approximate.notes[0]
    assert (predict(exact).argmax(1) == predict(approximate).argmax(1)).mean() > 0.85


@pytest.mark.parametrize(("k", "weighted"), [(1, True), (3, True), (5, False)])
def test_knn_is_scikit_learns(k, weighted):
    reference = KNeighborsClassifier(k, weights="distance" if weighted else "uniform").fit(X[TRAIN], Y[TRAIN])
    np.testing.assert_allclose(
        predict(fitted("knn", k=k, weighted=weighted)), reference.predict_proba(X[TEST]), atol=1e-4
    )


def test_the_forest_is_scikit_learns():
    torch.manual_seed(0)
    reference = ExtraTreesClassifier(20, random_state=int(torch.randint(2**31, ()))).fit(X[TRAIN], Y[TRAIN])
    torch.manual_seed(0)
    np.testing.assert_allclose(
        predict(fitted("forest", trees=20)), reference.predict_proba(X[TEST]), atol=1e-6
    )


def test_ridge_is_scikit_learns():
    reference = RidgeClassifier(0.1 * X[TRAIN].var(axis=0).sum()).fit(X[TRAIN], Y[TRAIN])
    np.testing.assert_allclose(fitted("ridge").weights.T, reference.coef_, atol=1e-4)


def test_an_ensemble_is_the_weighted_mean_of_its_members():
    members = {"svm": {"weight": 3, "C": 5}, "knn": {"weight": 1}, "forest": {"weight": 0}}
    expected = (3 * predict(fitted("svm", C=5)) + predict(fitted("knn"))) / 4
    np.testing.assert_allclose(predict(fitted("ensemble", members=members, sharpness=1)), expected, atol=1e-5)


def test_an_ensemble_finds_the_sharpness_that_made_the_validation_labels():
    torch.manual_seed(0)
    logits = torch.randn(4000, 4)
    examples = Labelled(Encoding(logits, logits), torch.multinomial((2 * logits).softmax(1), 1)[:, 0])
    head = build_head("ensemble", 4, {"ensemble": {"members": {"softmax": {}}, "sharpness": "fit"}})
    head.fit(examples, examples)
    assert float(head.sharpness) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("name", HEADS)
@pytest.mark.parametrize("seen", [(0, 2), (2, 2)])
def test_a_class_without_training_windows_gets_no_probability(name, seen):
    found = predict(fitted(name, np.where(Y[TRAIN] < 2, *seen), classes=3))
    np.testing.assert_allclose(found.sum(1), 1, atol=1e-5)
    assert found[:, 1].max() < 1e-6


@pytest.mark.parametrize("name", HEADS)
def test_a_head_is_restored_from_its_tensors(name):
    head, restored = fitted(name), build_head(name, 4, {})
    restored.load_state_dict(head.state_dict())
    np.testing.assert_array_equal(predict(restored), predict(head))
