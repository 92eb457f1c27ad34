"""Run folders in the stored format, with made-up predictions and no training."""

import json
import zlib

import h5py
import numpy as np
import pandas as pd
import yaml

from har.evaluation.scores import summarize
from har.files import write_json

CLASSES = ("sit", "stairs", "walk")
HOSTILE = ("<script>alert(1)</script>", "=1+1", "a_b & 50%", "$x$", "../up", r"$\frac{$ | {", "NA", "007")


def fabricate(
    folder,
    model="cnn1d",
    heads=None,
    subjects=8,
    classes=CLASSES,
    windows=30,
    seed=0,
    done=None,
    sensors=("wrist",),
    network=False,
    config=None,
    summary=None,
    noise=None,
):
    """`heads` maps a head to its skill; `windows` is per subject; `config` and `summary` add to the files.

    A subject is equally hard in every run. The rest of the noise follows `noise`, or else the folder's name.
    """
    heads = heads or {"softmax": 2.0}
    names = [f"s{index:02}" for index in range(subjects)] if isinstance(subjects, int) else list(subjects)
    finished = names[:done]
    ease = np.random.default_rng(0).uniform(0.5, 1.3, len(names))
    folder.mkdir(parents=True)

    def predict(head, skill, fold):
        rng = np.random.default_rng([zlib.crc32(f"{noise or folder.name}/{head}".encode()), seed, fold])
        label = np.arange(windows) % len(classes)
        odds = np.exp(
            rng.normal(size=(windows, len(classes))) + skill * ease[fold] * np.eye(len(classes))[label]
        )
        named = np.array(classes, dtype=object)
        columns = {"head": head, "fold": fold, "subject": names[fold], "recording": "r"}
        columns |= {
            "start_s": 2.5 * np.arange(windows),
            "label": named[label],
            "predicted": named[odds.argmax(1)],
        }
        shares = (odds / odds.sum(axis=1, keepdims=True)).round(6)
        return pd.DataFrame(columns | {f"p_{name}": shares[:, at] for at, name in enumerate(classes)})

    tables = []
    for fold, subject in enumerate(finished):
        path = folder / "folds" / str(fold)
        path.mkdir(parents=True)
        tables.append(pd.concat([predict(head, skill, fold) for head, skill in heads.items()]))
        tables[-1].to_csv(path / "predictions.csv", index=False)
        others = [name for name in names if name != subject]
        about = {"fold": fold, "train_subjects": others[1:], "validation_subjects": others[:1]}
        about |= {"test_subjects": [subject], "parameters": 1234 * network, "train_s": len(model) + fold}
        (path / "fold.json").write_text(json.dumps(about | {"predict_ms_per_window": 0.25, "notes": []}))
        if network:
            write_curves(path / "curves.csv", fold)
        if network and fold == 0:
            write_embeddings(path / "embeddings.h5", classes, subject, others)
        if len(sensors) > 1:
            skill = next(iter(heads.values()))
            without = [
                predict(name, skill * (at + 1) / (len(sensors) + 1), fold) for at, name in enumerate(sensors)
            ]
            pd.concat(without).to_csv(path / "withheld.csv", index=False)
            weights = np.random.default_rng(fold).dirichlet(np.arange(len(sensors)) + 1, windows)
            table = pd.DataFrame(weights, without[0]["label"], [f"w_{name}" for name in sensors])
            table.to_csv(path / "attention.csv")
    if network:
        write_examples(folder / "examples.h5", classes, names, sensors)

    scores = {}
    if tables:
        predictions = pd.concat(tables, ignore_index=True)
        predictions.to_csv(folder / "predictions.csv", index=False)
        scores = {head: summarize(rows) for head, rows in predictions.groupby("head", sort=False)}
    settings = {
        "format": 1,
        "data": {"name": "watch", "window": 5.0},
        "model": {"name": model},
        "features": {"name": "raw"},
        "augment": {"name": "none"},
        "cv": {"name": "loso"},
        "heads": list(heads),
        "optimizer": {"lr": 0.001},
        "budget": "full",
        "seed": seed,
        "versions": {"har": "0.1.0"},
        "fingerprint": "abc",
    } | (config or {})
    (folder / "config.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    facts = {
        "format": 1,
        "data": settings["data"]["name"],
        "model": model,
        "simulated": False,
        "quick": False,
    }
    facts |= {"subject_independent": True, "complete": finished == names, "windows": windows * len(finished)}
    facts |= {"folds": {"done": len(finished), "total": len(names)}, "parameters": 1234 * network}
    write_json(folder / "summary.json", facts | {"notes": [], "scores": scores} | (summary or {}))
    return folder


def write_curves(path, fold, epochs=12):
    loss = 1.5 * np.exp(-np.arange(epochs) / (3 + fold % 3))
    curves = {"train_loss": loss, "validation_loss": loss + 0.2, "validation_macro_f1": 0.9 - loss / 3}
    pd.DataFrame(curves).rename_axis("epoch").to_csv(path)


def write_labels(group, classes, subjects, count):
    label = np.arange(count) % len(classes)
    group["label"] = label
    group["subject"] = np.resize(
        np.repeat(np.array(subjects, dtype=h5py.string_dtype()), len(classes)), count
    )
    return label


def write_embeddings(path, classes, tested, trained):
    rng = np.random.default_rng(0)
    centres = rng.normal(size=(len(classes), 16))
    with h5py.File(path, "w") as file:
        file.attrs["classes"] = list(classes)
        for name, subjects, count in (("test", [tested], 20), ("train", trained, 60)):
            group = file.create_group(name)
            group["embedding"] = centres[write_labels(group, classes, subjects, count)] + rng.normal(
                size=(count, 16)
            )


def write_examples(path, classes, subjects, sensors, count=48):
    """The sensor named `mat` has frames, and every other three channels."""
    rng = np.random.default_rng(0)
    with h5py.File(path, "w") as file:
        file.attrs["classes"] = list(classes)
        label = write_labels(file, classes, subjects, count)[:, None, None]
        for index, name in enumerate(sensors):
            if name == "mat":
                values, about = rng.random((count, 32, 5)) + label, {"rate_hz": 1.0, "frame": (8, 4)}
            else:
                values = np.sin((label + 1) * np.arange(100) / 5 + rng.normal(size=(count, 3, 1)))
                values, about = (
                    values + rng.normal(0, 0.1, values.shape),
                    {"rate_hz": 20.0, "channels": list("xyz")},
                )
            file.create_dataset(f"sensors/{index}", data=values).attrs.update(name=name, **about)
