"""Writes scikit-learn's metrics and calibration maps, without and with sample_weight."""

import numpy as np
from sklearn import metrics
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression

from calibration_cases import CASES, Case, Floats, rounded, write_fixture


def weights_for(rows: int) -> Floats:
    """Spread over three orders of magnitude, with every seventh at 0."""
    weights = np.exp(np.random.default_rng(5).normal(size=rows) * 1.2).round(4)
    weights[::7] = 0
    return weights


def class_metrics(case: Case, weights: Floats | None) -> dict[str, float]:
    probabilities = case.probabilities(case.values)
    is_binary = probabilities.shape[1] == 2
    decided = (case.labels, probabilities.argmax(axis=1))
    counted = {"sample_weight": weights, "average": "binary" if is_binary else "macro"}
    one_hot = np.eye(probabilities.shape[1])[case.labels]
    ranked = (case.labels, probabilities[:, 1]) if is_binary else (one_hot, probabilities)
    return {
        "precision": metrics.precision_score(*decided, **counted),
        "recall": metrics.recall_score(*decided, **counted),
        "f1": metrics.f1_score(*decided, **counted),
        "average-precision": metrics.average_precision_score(*ranked, sample_weight=weights),
        "auroc-ovr": metrics.roc_auc_score(*ranked, sample_weight=weights),
    }


def pinball(weights: Floats | None) -> dict[str, object]:
    targets, predictions = np.random.default_rng(6).normal(size=(2, 30, 2)).round(3)
    values = {
        f"pinball-{level}": metrics.mean_pinball_loss(
            targets, predictions, alpha=level, sample_weight=weights
        )
        for level in (0, 0.1, 0.5, 0.9)
    }
    given = {} if weights is None else {"weights": weights.tolist()}
    return {
        "input": {"targets": targets.tolist(), "predictions": predictions.tolist(), **given},
        "values": values,
    }


def weighted_maps(case: Case, weights: Floats) -> dict[str, object]:
    """The calibrators that are a plain model of scikit-learn's, on logits."""
    logistic = LogisticRegression(C=np.inf, tol=1e-12, max_iter=10_000)
    if case.values.shape[1] > 2:
        logistic.fit(case.values, case.labels, sample_weight=weights)
        return {"matrix-scaling": rounded(logistic.predict_proba(case.unseen)[:, 1])}
    logistic.fit(np.diff(case.values), case.labels, sample_weight=weights)
    isotonic = IsotonicRegression(out_of_bounds="clip")
    isotonic.fit(case.probabilities(case.values)[:, 1], case.labels, sample_weight=weights)
    return {
        "affine-scaling": rounded(logistic.predict_proba(np.diff(case.unseen))[:, 1]),
        "isotonic": rounded(isotonic.predict(case.probabilities(case.unseen)[:, 1])),
    }


if __name__ == "__main__":
    weights = {name: weights_for(len(case.labels)) for name, case in CASES.items()}
    classification = [
        {
            "case": name,
            "weights": weights[name].tolist(),
            "plain": class_metrics(case, None),
            "weighted": class_metrics(case, weights[name]),
        }
        for name, case in CASES.items()
    ]
    regression = [pinball(None), pinball(weights_for(30))]
    write_fixture(
        "metrics", "scikit-learn.json", {"classification": classification, "regression": regression}
    )
    maps = [
        {"case": name, "weights": weights[name].tolist(), "second": weighted_maps(CASES[name], weights[name])}
        for name in ("binary", "multiclass")
    ]
    write_fixture("calibration", "weighted.json", maps)
