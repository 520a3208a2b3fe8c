"""Writes what probmetrics' calibrators predict. Run: .venv/bin/python calibration_fixtures.py"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from sklearn.calibration import CalibratedClassifierCV
from sklearn.model_selection import StratifiedKFold
from sklearn.neighbors import NearestCentroid

from calibration_cases import CASES, Case, Floats, rounded, write_fixture
from calibration_peer import load

calibrators = load("calibrators")
distributions = load("distributions")
# Its own "platt-logits" hands logarithms to a calibrator that now refuses anything but probabilities.
vars(load("calibrators.base"))["validate_probabilities"] = lambda _: None

# Our name and options, and the calibrator that should agree with them.
Entry = tuple[str, Mapping[str, object], Any]


def same_name(*names: str) -> list[Entry]:
    return [(name, {}, calibrators.get_calibrator(name)) for name in names]


def for_any_classes() -> list[Entry]:
    get = calibrators.get_calibrator
    mixing = {"mixture": True, "mixtureOutputConstant": 3, "mixtureInputConstant": 2}
    penalties = {"rho": 0.5, "tau": 0.8, "lambdaIntercept": 2, "lambdaDiagonal": 0.3}
    their_penalties = {"rho": 0.5, "tau": 0.8, "lambda_intercept": 2.0, "lambda_diagonal": 0.3}
    return [
        *same_name(
            "temp-scaling", "ts-mix", "torchcal-ts", "autogluon-ts", "autogluon-inv-ts", "torchunc-ts"
        ),
        *same_name("platt", "platt-logits", "isotonic", "isotonic-naive-ovr", "cir"),
        *same_name("ivap", "ivap-ovr", "ivap-ovo", "svs", "sms"),
        ("netcal-ts", {}, calibrators.NetcalTemperatureScalingCalibrator()),
        ("ivap", {"useOvo": True}, get("ivap", va_use_ovo=True)),
        ("isotonic-mix", {}, get("isotonic", calibrate_with_mixture=True)),
        ("temp-scaling", mixing, get("temp-scaling", True, 3.0, 2.0)),
        ("logistic", {}, get("logistic", logistic_binary_type="quadratic")),
        ("logistic-mix", {}, get("logistic-mix", logistic_binary_type="quadratic")),
        (
            "logistic",
            {"binaryType": "affine", "multiclassType": "svs"},
            get("logistic", logistic_binary_type="affine", logistic_multiclass_type="svs"),
        ),
        ("svs", penalties, calibrators.SVSCalibrator(**their_penalties)),
        (
            "sms",
            {**penalties, "lambdaOffDiagonal": 4},
            calibrators.SMSCalibrator(**their_penalties, lambda_off_diagonal=4.0),
        ),
        ("vector-scaling", {}, calibrators.VectorScalingCalibrator()),
        ("matrix-scaling", {}, calibrators.MatrixScalingCalibrator()),
        ("platt-ovo", {}, calibrators.MulticlassOneVsOneCalibrator(get("platt"))),
        ("affine-scaling-ovr", {}, calibrators.MulticlassOneVsRestCalibrator(get("affine-scaling"))),
    ]


def for_two_classes() -> list[Entry]:
    betas: list[Entry] = [
        ("beta", {"parameters": form}, calibrators.get_calibrator("beta", beta_parameters=form))
        for form in ("abm", "am", "ab", "a")
    ]
    return same_name("linear-scaling", "affine-scaling", "quadratic-scaling") + betas


def predictions(case: Case) -> list[dict[str, object]]:
    def wrap(values: Floats) -> object:
        kind = distributions.CategoricalLogits if case.form == "logits" else distributions.CategoricalProbs
        return kind(torch.tensor(values))

    results: list[dict[str, object]] = []
    for name, options, calibrator in for_any_classes() + (
        for_two_classes() if case.values.shape[1] == 2 else []
    ):
        calibrator.fit_torch(wrap(case.values), torch.tensor(case.labels))
        seen, unseen = (
            calibrator.predict_proba_torch(wrap(values)).get_probs().detach().numpy()
            for values in (case.values, case.unseen)
        )
        # Where the two disagree, this shows which optimiser stopped short.
        loss = -np.log(seen[np.arange(len(seen)), case.labels].astype(float).clip(1e-38)).mean()
        results.append({"name": name, "options": options, "expected": rounded(unseen), "loss": rounded(loss)})
    return results


def sigmoid_wrapper(case: Case) -> object:
    """scikit-learn's wrapper, around a classifier whose decision values are products with the class means."""

    class MeanProducts(NearestCentroid):  # type: ignore[misc]
        def decision_function(self, rows: Floats) -> Floats:
            scores: Floats = rows @ self.centroids_.T
            return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    wrapper = CalibratedClassifierCV(MeanProducts(), method="sigmoid", cv=5).fit(case.values, case.labels)
    return rounded(wrapper.predict_proba(case.unseen))


def fold_numbers(case: Case, folds: int, seed: int) -> dict[str, object]:
    splits = StratifiedKFold(folds, shuffle=True, random_state=seed).split(case.values, case.labels)
    return {"folds": folds, "seed": seed, "tests": [test.tolist() for _, test in splits]}


if __name__ == "__main__":
    write_fixture("calibration", "cases.json", {name: case.to_json() for name, case in CASES.items()})
    write_fixture(
        "calibration", "probmetrics.json", {name: predictions(case) for name, case in CASES.items()}
    )
    write_fixture(
        "calibration",
        "scikit-learn.json",
        {
            "sigmoid": {name: sigmoid_wrapper(CASES[name]) for name in ("binary", "multiclass")},
            "folds": [
                fold_numbers(CASES["multiclass"], 5, 0),
                fold_numbers(CASES["multiclass"], 3, 2**32 - 1),
            ],
        },
    )
