"""The other libraries' side of the accuracy benchmark: `accuracy_bench.py JOB.json THREADS NAME...`.

Each is fitted with its defaults on every split of one table. bench/src/accuracy-peers.ts describes the job.
"""

import importlib
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import catboost
import lightgbm
import numpy as np
import pandas as pd
import xgboost

Predictor = Callable[[pd.DataFrame], Any]
Fitter = Callable[[pd.DataFrame, Any, bool, int], Predictor]


def predictor_of(model: Any, is_classification: bool) -> Predictor:  # noqa: ANN401
    predictor: Predictor = model.predict_proba if is_classification else model.predict
    return predictor


def fit_xgboost(x: pd.DataFrame, y: np.ndarray, is_classification: bool, threads: int) -> Predictor:
    make = xgboost.XGBClassifier if is_classification else xgboost.XGBRegressor
    return predictor_of(make(enable_categorical=True, n_jobs=threads).fit(x, y), is_classification)


def fit_lightgbm(x: pd.DataFrame, y: np.ndarray, is_classification: bool, threads: int) -> Predictor:
    make = lightgbm.LGBMClassifier if is_classification else lightgbm.LGBMRegressor
    return predictor_of(make(n_jobs=threads, verbose=-1).fit(x, y), is_classification)


def fit_catboost(x: pd.DataFrame, y: np.ndarray, is_classification: bool, threads: int) -> Predictor:
    make = catboost.CatBoostClassifier if is_classification else catboost.CatBoostRegressor
    categories = list(x.select_dtypes("category").columns)
    model = make(cat_features=categories, thread_count=threads, verbose=False, allow_writing_files=False)
    return predictor_of(model.fit(x, y), is_classification)


def fit_xrfm(x: pd.DataFrame, y: np.ndarray, is_classification: bool, threads: int) -> Predictor:
    """xrfm takes only numbers: they are standardised, with one-hot categories. It needs a hold-out too."""
    import torch
    from xrfm import xRFM

    numbers = x.select_dtypes("number")
    mean, deviation = numbers.mean(), numbers.std(ddof=0).replace(0, 1)
    centre, unit = y.mean(), y.std()

    def encode(rows: pd.DataFrame) -> torch.Tensor:
        scaled = rows.assign(**((rows[numbers.columns] - mean) / deviation).fillna(0))
        return torch.tensor(pd.get_dummies(scaled).to_numpy(np.float32))

    targets = (
        torch.tensor(y).long() if is_classification else torch.tensor((y - centre) / unit).float()[:, None]
    )
    rows, cut = encode(x), round(0.8 * len(y))
    model = xRFM(n_threads=threads, random_state=0, device="cpu", verbose=False)
    model.fit(rows[:cut], targets[:cut], rows[cut:], targets[cut:])
    if is_classification:
        return lambda new: model.predict_proba(encode(new))
    return lambda new: np.asarray(model.predict(encode(new)))[:, 0] * unit + centre


FITTERS: dict[str, Fitter] = {
    "xrfm": fit_xrfm,
    "XGBoost": fit_xgboost,
    "LightGBM": fit_lightgbm,
    "CatBoost": fit_catboost,
}


def error_of(predictions: np.ndarray, truth: np.ndarray, is_classification: bool) -> float:
    if is_classification:
        return float(((predictions - np.eye(predictions.shape[1])[truth]) ** 2).sum(axis=1).mean())
    return float(np.sqrt(((predictions - truth) ** 2).mean()))


def main(job: dict[str, Any], threads: int, names: list[str]) -> None:
    x = pd.DataFrame(
        {
            f"x{position}": pd.Categorical(column["codes"])
            if "codes" in column
            else np.array(column["values"], float)
            for position, column in enumerate(job["columns"])
        }
    )
    is_classification = job["isClassification"]
    y = np.array(job["y"], int if is_classification else float)
    if "xrfm" in names:  # Slow to import, which must not count as fitting.
        importlib.import_module("xrfm")
    results: dict[str, list[dict[str, float]]] = {name: [] for name in names}
    for split in job["splits"]:
        train, test = split["train"], split["test"]
        for name in names:
            start = time.perf_counter()
            predict = FITTERS[name](x.iloc[train], y[train], is_classification, threads)
            seconds = time.perf_counter() - start
            error = error_of(np.asarray(predict(x.iloc[test])), y[test], is_classification)
            results[name].append({"seconds": seconds, "error": error})
    print("\n" + json.dumps(results))


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()), int(sys.argv[2]), sys.argv[3:])
