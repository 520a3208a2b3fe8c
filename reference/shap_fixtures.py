"""Shapley values from the shap package: of a formula, and of a saved classifier through its ONNX export.

Build the packages first, since it runs `tabwise export`.
"""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnxruntime
import pandas as pd
import shap

from calibration_cases import Floats
from classifier_cases import write_fixture

ROOT = Path(__file__).resolve().parent.parent
SAVED = ROOT / "packages/auto/test/fixtures/saved"


def exact(predict: Callable[[Floats], Floats], background: Floats, rows: Floats) -> dict[str, object]:
    found = shap.ExactExplainer(predict, shap.maskers.Independent(background, max_samples=100))(rows)
    return {"base": float(found.base_values[0]), "values": found.values.tolist()}


def formula(x: Floats) -> Floats:
    score = x[:, 0] * x[:, 1] * x[:, 2] + np.maximum(x[:, 3], x[:, 4]) + 0.4 * x[:, 5:].sum(axis=1)
    return np.asarray(1 / (1 + np.exp(-score)))


def of_formula(columns: int) -> dict[str, object]:
    cells = np.random.default_rng(columns).normal(size=(35, columns)).round(2)
    background, rows = cells[:32], cells[32:]
    return {"background": background.tolist(), "rows": rows.tolist(), **exact(formula, background, rows)}


def of_saved_classifier() -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        file = f"{folder}/model.onnx"
        command = [ROOT / "packages/cli/bin/tabwise.js", "export", SAVED / "classifier-0.tabwise"]
        subprocess.run(["node", *map(str, command), "--onnx", file], check=True, capture_output=True)
        session = onnxruntime.InferenceSession(file)
    table = pd.read_csv(SAVED / "rows.csv", sep=";", decimal=",")
    codes, plans = pd.factorize(table["plan"])
    since = (pd.to_datetime(table["since"], dayfirst=True) - pd.Timestamp(0)) / pd.Timedelta("1ms")
    rows = np.column_stack([table["minutes"], codes, since, table["paid"] == "yes"]).astype(float)

    def predict(x: Floats) -> Floats:
        feeds = {name: x[:, [k]] for k, name in enumerate(["minutes", "plan", "since", "paid"])}
        feeds["plan"] = np.asarray(plans, dtype=object)[x[:, [1]].astype(int)]
        return np.asarray(session.run(["probabilities"], feeds)[0][:, 1])

    return exact(predict, rows, rows)


write_fixture(
    "auto", "shap.json", {"few": of_formula(7), "many": of_formula(12), "saved": of_saved_classifier()}
)
