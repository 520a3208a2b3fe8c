"""Trains QuaPy's networks for bench/src/neural-suite.ts, which describes the job and the report."""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import quapy as qp
import torch
from quapy.classification.methods import LowRankLogisticRegression
from quapy.classification.neural import CNNnet, LSTMnet, NeuralClassifierTrainer
from quapy.method.meta import QuaNet
from scipy.sparse import csr_matrix

folder, job = Path(sys.argv[1]), json.loads(sys.argv[2])
data = json.loads((folder / "reviews.json").read_text())
training, test = data["training"], data["test"]
# QuaPy writes its checkpoints beside the working directory.
(folder / "work").mkdir(exist_ok=True)
os.chdir(folder / "work")
np.random.seed(job["seed"])
torch.manual_seed(job["seed"])


def time_calls(model: object, *names: str) -> list[float]:
    """The seconds of each later call of these methods, in order."""
    seconds: list[float] = []

    def timed(method: Callable[..., object]) -> Callable[..., None]:
        def call(*args: object, **options: object) -> None:
            start = time.perf_counter()
            method(*args, **options)
            seconds.append(time.perf_counter() - start)

        return call

    for name in names:
        setattr(model, name, timed(getattr(model, name)))
    return seconds


def epochs_of(seconds: list[float]) -> list[float]:
    """An epoch is a training pass and the validation after it."""
    return [train + validate for train, validate in zip(seconds[::2], seconds[1::2], strict=False)]


def classify() -> dict[str, object]:
    net = {"cnn": CNNnet, "lstm": LSTMnet}[job["model"]](
        data["vocabularySize"], 2, hidden_size=job["hiddenSize"]
    )
    trainer = NeuralClassifierTrainer(net, epochs=job["epochs"], patience=job["patience"], device="cpu")
    seconds = time_calls(trainer, "_train_epoch", "_test_epoch")
    trainer.fit(np.array(training["documents"], dtype=object), np.array(training["labels"]))
    accuracy = np.mean(trainer.predict(test["documents"]) == test["labels"])
    return {"epochSeconds": epochs_of(seconds), "score": accuracy}


def tfidf(part: dict[str, Any]) -> csr_matrix:
    arrays = tuple(part[name] for name in ("values", "columnIndexes", "rowStarts"))
    return csr_matrix(arrays, shape=(len(part["labels"]), data["columns"]))


def quantify() -> dict[str, object]:
    qp.environ["SAMPLE_SIZE"] = job["sampleSize"]
    # It runs one epoch fewer than it is asked for.
    quanet = QuaNet(
        LowRankLogisticRegression(),
        n_epochs=job["epochs"] + 1,
        tr_iter_per_poch=job["trIterPerEpoch"],
        va_iter_per_poch=job["vaIterPerEpoch"],
        patience=job["patience"],
        device="cpu",
    )
    seconds = time_calls(quanet, "_epoch")
    quanet.fit(tfidf(training), np.array(training["labels"]))
    X, y = tfidf(test), np.array(test["labels"])
    errors = [abs(quanet.predict(X[rows])[1] - y[rows].mean()) for rows in data["samples"]]
    return {"epochSeconds": epochs_of(seconds), "score": float(np.mean(errors))}


print("\n" + json.dumps(quantify() if job["model"] == "quanet" else classify()))
