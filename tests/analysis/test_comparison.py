import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import accuracy_score, f1_score

from har.analysis.comparison import compare
from har.errors import InputError, InputWarning
from tests.analysis.fabricated import fabricate

SCORERS = {"accuracy": accuracy_score, "macro_f1": lambda *pair: f1_score(*pair, average="macro")}
TINY = {"subjects": 2, "windows": 6}


def per_subject(folder, head, metric):
    rows = pd.read_csv(folder / "predictions.csv").query("head == @head")
    return np.array([SCORERS[metric](own["label"], own["predicted"]) for _, own in rows.groupby("subject")])


def names(folder):
    return sorted(compare(folder).results["name"])


@pytest.mark.parametrize("metric", SCORERS)
def test_seeds_are_averaged_per_subject_and_then_tested_as_scipy_does(tmp_path, metric):
    heads = {"softmax": 2.5, "knn": 0.5}
    seeds = [fabricate(tmp_path / f"cnn{seed}", heads=heads, seed=seed, windows=97) for seed in (0, 1)]
    svm = fabricate(tmp_path / "nested" / "svm", "svm", {"svm": 2.0}, windows=97)
    each_seed = {head: [per_subject(run, head, metric) for run in seeds] for head in heads}
    expected = {f"cnn1d/{head}": np.mean(scores, axis=0) for head, scores in each_seed.items()}
    expected["svm"] = per_subject(svm, "svm", metric)

    results, comparisons = compare(tmp_path)
    results = results.set_index("name")
    assert list(results.index) == ["cnn1d/softmax", "svm", "cnn1d/knn"]
    assert results[f"subject_{metric}"].to_dict() == pytest.approx({k: v.mean() for k, v in expected.items()})
    if metric == "macro_f1":
        assert results.at["cnn1d/knn", "seed_sd"] == pytest.approx(np.mean(each_seed["knn"], 1).std(ddof=1))
    pairs = comparisons.query("metric == @metric")
    assert len(pairs) == 3
    for pair in pairs.itertuples():
        a, b = expected[pair.a], expected[pair.b]
        assert pair.ci_low < pair.difference == pytest.approx((a - b).mean())
        assert pair.wilcoxon_p == pytest.approx(stats.wilcoxon(a, b).pvalue)
        assert pair.t_p == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert pairs["holm_p"].min() == pytest.approx(3 * pairs["wilcoxon_p"].min())


def test_subjects_are_paired_by_name_whatever_the_order_of_rows(tmp_path):
    run = fabricate(tmp_path / "a")
    table = shutil.copytree(run, tmp_path / "b") / "predictions.csv"
    pd.read_csv(table)[::-1].to_csv(table, index=False)
    results, comparisons = compare([run, tmp_path])
    assert list(results["name"]) == ["cnn1d (a)", "cnn1d (b)"]
    assert (comparisons[["difference", "ci_low", "ci_high"]] == 0).all(axis=None)


def test_the_calibration_error_is_the_gap_between_confidence_and_accuracy(tmp_path):
    rows = pd.read_csv(fabricate(tmp_path / "run") / "predictions.csv")
    confidence = rows.filter(like="p_").max(axis=1)
    gaps = (confidence - (rows["label"] == rows["predicted"])).groupby(np.floor(10 * confidence)).sum()
    assert compare(tmp_path).results["calibration_error"].item() == pytest.approx(
        gaps.abs().sum() / len(rows)
    )


@pytest.mark.parametrize(
    ("other", "label"),
    [
        ({"config": {"fingerprint": "other"}}, "lstm"),
        ({"subjects": ["x", "y"]}, "lstm"),
        ({"done": 1}, "lstm [incomplete]"),
        ({"summary": {"simulated": True}}, "lstm [simulated]"),
        ({"summary": {"subject_independent": False}}, "lstm [subject-dependent]"),
    ],
)
def test_runs_on_other_data_subjects_or_protocols_are_not_compared(tmp_path, other, label):
    fabricate(tmp_path / "a", **TINY)
    fabricate(tmp_path / "b", "lstm", **TINY | other)
    results, comparisons = compare(tmp_path)
    assert results[["section", "name"]].to_numpy().tolist() == [[1, "cnn1d"], [2, label]]
    assert comparisons.empty


def test_a_quick_run_is_marked_in_comparisons_and_is_no_seed_of_a_full_one(tmp_path):
    fabricate(tmp_path / "a", config={"trainer": {"max_epochs": 30}}, **TINY)
    quick = {"budget": "quick", "trainer": {"max_epochs": 2}}
    fabricate(tmp_path / "b", seed=1, config=quick, summary={"quick": True}, **TINY)
    comparisons = compare(tmp_path).comparisons
    assert {*comparisons["a"], *comparisons["b"]} == {"cnn1d", "cnn1d [quick]"}
    assert comparisons["wilcoxon_p"].isna().all()


def test_names_show_what_differs_but_not_what_follows_from_it(tmp_path):
    fabricate(tmp_path / "a", config={"optimizer": {"lr": 0.1}}, **TINY)
    for index, (features, cost) in enumerate([("dct", 1), ("dct", 10), ("rich", 1)]):
        config = {"features": {"name": features, "width": len(features)}, "head": {"svm": {"C": cost}}}
        fabricate(tmp_path / str(index), "svm", {"svm": 1}, config=config, **TINY)
    assert names(tmp_path) == ["cnn1d", "svm dct C=1", "svm dct C=10", "svm rich C=1"]


def test_a_method_that_ignores_the_share_selected_is_ranked_once(tmp_path):
    for share in (0.1, 0.9):
        config = {"personalization": {"calibration": 0.3, "selected": share}}
        fabricate(tmp_path / str(share), "svm", {"none": 1, "random": share}, config=config, noise="same")
    assert names(tmp_path) == ["svm/none", "svm/random selected=0.1", "svm/random selected=0.9"]


def rewrite(change):
    return lambda path: path.write_text(change(path.read_text()))


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("summary.json", rewrite(lambda text: text[:40])),
        ("summary.json", rewrite(lambda _: "[]")),
        ("summary.json", rewrite(lambda _: '{"loss": 1}')),
        ("summary.json", lambda path: path.unlink()),
        ("config.yaml", lambda path: path.write_bytes(b"\xff\x00")),
        ("config.yaml", rewrite(lambda _: "a: [")),
        ("predictions.csv", lambda path: path.unlink()),
        ("predictions.csv", rewrite(lambda _: "")),
        ("predictions.csv", rewrite(lambda text: text[:-25])),
        ("predictions.csv", rewrite(lambda text: "".join(text.splitlines(keepends=True)[:-1]))),
        ("predictions.csv", rewrite(lambda text: text.splitlines()[0] + "\n")),
        ("predictions.csv", rewrite(lambda text: text.replace(",walk,", ",run,"))),
        ("predictions.csv", rewrite(lambda text: text.rstrip() + "x\n")),
    ],
)
def test_a_damaged_run_is_named(tmp_path, name, damage):
    path = fabricate(tmp_path / "run", **TINY) / name
    damage(path)
    with pytest.raises(InputError, match=re.escape(str(path))):
        compare(tmp_path)


def test_a_newer_format_is_refused_whatever_else_it_holds(tmp_path):
    (fabricate(tmp_path / "run", **TINY) / "summary.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match=r"run has format 2.*Upgrade har"):
        compare(tmp_path)


def test_a_run_with_no_finished_fold_is_left_out_with_a_warning(tmp_path):
    fabricate(tmp_path / "a", **TINY)
    fabricate(tmp_path / "waiting", "lstm", done=0)
    with pytest.warns(InputWarning, match="waiting has no finished fold"):
        assert names(tmp_path) == ["cnn1d"]
