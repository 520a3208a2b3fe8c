"""Writes what QuaPy estimates on fixed rows. Run: .venv/bin/python quantify_fixtures.py"""

from typing import Any

import numpy as np
import quapy as qp
import quapy.functional as F
from quapy.method import aggregative, confidence, non_aggregative
from scipy.stats import chi2
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from calibration_cases import Floats, Integers
from classifier_cases import blobs, write_fixture
from quantify_cases import Echo

TRAINING_ROWS = 160
TEST_ROWS = 120
THEIR_NAMES = {"nBins": "nbins", "exactTrainPrev": "exact_train_prev", "recalib": "calib"}
THEIR_NAMES |= {"valSplit": "val_split", "montecarloTrials": "montecarlo_trials"}

# A method's name, and its options as Tabwise spells them.
Entry = tuple[str, dict[str, Any]]


class NumberedHDy(aggregative.HDy):  # type: ignore[misc]
    """One-vs-all labels the classes False and True, which QuaPy's HDy misreads."""

    def fit(self, X: Floats, y: Integers) -> object:
        return super().fit(X, y.astype(int))


def on_probabilities(classes: int) -> list[Entry]:
    adjusted = [
        {},
        {"solver": "exact-cc"},
        {"solver": "exact-raise", "norm": "mapsimplex"},
        {"solver": "exact-cc", "norm": "condsoftmax"},
        {"solver": "exact-cc", "method": "invariant-ratio"},
        {"method": "invariant-ratio"},
    ]
    entries: list[Entry] = [("CC", {}), ("PCC", {}), ("EMQ", {})]
    entries += [(name, options) for name in ("ACC", "PACC") for options in adjusted]
    entries += [("EMQ", {"recalib": name}) for name in ("ts", "bcts", "nbvs", "vs")]
    entries += [("EMQ", {"recalib": "ts", "exactTrainPrev": False})]
    entries += [("DMy", {}), ("DMy", {"nBins": 4, "divergence": "topsoe"}), ("DMy", {"cdf": True})]
    entries += [("KDEyML", {"bandwidth": width}) for width in (0.1, 0.25, "scott", "silverman")]
    entries += [("KDEyCS", {}), ("KDEyCS", {"bandwidth": 0.2}), ("KDEyHD", {"montecarloTrials": 20000})]
    if classes == 2:
        entries += [(name, {}) for name in ("HDy", "DyS", "SMM", "T50", "MAX", "X", "MS", "MS2")]
        entries += [("DyS", {"nBins": 5, "divergence": "topsoe"}), ("DMy", {"search": "linear_search"})]
    return entries


def build(name: str, options: dict[str, Any], **given: object) -> Any:  # noqa: ANN401
    names = THEIR_NAMES | ({"nBins": "n_bins"} if name == "DyS" else {})
    module = non_aggregative if name == "DMx" else aggregative
    return getattr(module, name)(**given, **{names.get(key, key): value for key, value in options.items()})


def logistic() -> Any:  # noqa: ANN401
    return LogisticRegression(solver="newton-cg", tol=1e-12, max_iter=1000)


def on_features(classes: int) -> list[tuple[str, dict[str, Any], Any]]:
    """Whole fits. Unshuffled folds make their validation outputs the same on both sides."""
    folds = {"valSplit": 5}
    svm = LinearSVC(dual=False, tol=1e-10)
    models = [(name, folds, build(name, folds, classifier=logistic())) for name in ("ACC", "PACC", "KDEyML")]
    models += [("EMQ", {}, build("EMQ", {}, classifier=logistic()))]
    models += [("PCC on LinearSVC", {}, build("PCC", {}, classifier=svm))]
    models += [("MLPE", {}, non_aggregative.MaximumLikelihoodPrevalenceEstimation())]
    matching: list[dict[str, Any]] = [{}, {"nBins": 4, "divergence": "topsoe"}]
    models += [("DMx", options, build("DMx", options)) for options in matching]
    if classes == 2:
        return [*models, ("HDx", {}, non_aggregative.DMx.HDx())]
    inner = {"PACC": aggregative.PACC(logistic(), val_split=5), "HDy": NumberedHDy(logistic(), val_split=5)}
    return models + [
        (f"OneVsAll {name}", folds, aggregative.OneVsAllAggregative(inner[name])) for name in inner
    ]


def case(classes: int) -> dict[str, object]:
    X, y = blobs(TRAINING_ROWS + TEST_ROWS, 4, classes, classes)
    train, test = slice(TRAINING_ROWS), slice(TRAINING_ROWS, None)
    # QuaPy's DMx drops the values outside the training range, which Tabwise counts in the end bins.
    X[test] = X[test].clip(X[train].min(axis=0), X[train].max(axis=0))
    P = logistic().fit(X, y).predict_proba(X).round(6)
    P[:, -1] = (1 - P[:, :-1].sum(axis=1)).round(6).clip(0)
    pool = qp.data.LabelledCollection(X[test], y[test])
    shares = [np.eye(classes)[0], *np.random.default_rng(0).dirichlet(np.ones(classes), 3)]
    samples = [pool.sampling_index(60, *share, random_state=i) for i, share in enumerate(shares)]

    def estimates(model: Any, rows: Floats) -> Floats:  # noqa: ANN401
        model.fit(rows[train], y[train])
        return np.array([model.predict(rows[test][sample]) for sample in samples]).round(14)

    def trained(name: str, options: dict[str, Any]) -> Any:  # noqa: ANN401
        split = (
            {}
            if name in ("CC", "PCC")
            else {"val_split": (P[train], y[train]) if options or name != "EMQ" else None}
        )
        return build(name, options, classifier=Echo().fit(P, y), fit_classifier=False, **split)

    return {
        "trainingRows": TRAINING_ROWS,
        "X": X,
        "y": y,
        "probabilities": P,
        "samples": samples,
        "onProbabilities": [
            {"name": name, "options": options, "estimates": estimates(trained(name, options), P)}
            for name, options in on_probabilities(classes)
        ],
        "onFeatures": [
            {"name": name, "options": options, "estimates": estimates(model, X)}
            for name, options, model in on_features(classes)
        ],
    }


def functions() -> dict[str, object]:
    random = np.random.default_rng(1)
    truth, estimates = random.dirichlet(np.ones(4), (2, 3))
    truth[0] = [0, 0.5, 0.5, 0]
    smoothed = ["rae", "mrae", "kld", "mkld", "nkld", "mnkld", "nrae", "mnrae"]
    errors = {name: getattr(qp.error, name)(truth, estimates, eps=0.01) for name in smoothed}
    for name in ["ae", "mae", "se", "mse", "nae", "mnae", "md", "nmd"]:
        errors[name] = getattr(qp.error, name)(truth, estimates)
    labels, predictions = random.integers(4, size=30), random.integers(1, 5, size=30)
    raw = random.normal(size=4).round(3)
    return {
        "truth": truth,
        "estimates": estimates,
        "errors": errors,
        "labels": labels,
        "predictions": predictions,
        "labelErrors": {name: getattr(qp.error, name)(labels, predictions) for name in ("acce", "f1e")},
        "raw": raw,
        "normalised": {
            method: F.normalize_prevalence(raw.copy(), method=method)
            for method in ("clip", "mapsimplex", "softmax", "condsoftmax")
        },
        "hellinger": F.HellingerDistance(truth[0], estimates[0]),
        "topsoe": F.TopsoeDistance(truth[0], estimates[0]),
        "linspace": F.prevalence_linspace(5, 2, 0.01),
        "regions": regions(),
    }


def regions() -> dict[str, object]:
    """Which points lie inside. QuaPy's ellipses invert a singular matrix, so those come from NumPy."""
    random = np.random.default_rng(2)
    samples, points = (random.dirichlet([12, 6, 4], count).round(4) for count in (60, 40))
    for table in (samples, points):
        table[:, -1] = (1 - table[:, :-1].sum(axis=1)).round(4)

    def in_ellipse(cloud: Floats, queries: Floats) -> Floats:
        gaps = queries - cloud.mean(axis=0)
        distances = np.einsum("ij,jk,ik->i", gaps, np.linalg.pinv(np.cov(cloud.T), 1e-10), gaps)
        return np.asarray(distances <= chi2.ppf(0.8, 2), dtype=float)

    def clr(table: Floats) -> Floats:
        logs = np.log(table + 1e-6)
        return np.asarray(logs - logs.mean(axis=1, keepdims=True))

    box = confidence.ConfidenceIntervals(samples, confidence_level=0.8)
    inside = {
        "intervals": [float(box.coverage(point)) for point in points],
        "ellipse": in_ellipse(samples, points),
        "ellipse-clr": in_ellipse(clr(samples), clr(points)),
    }
    quantiles = [[level, df, chi2.ppf(level, df)] for level in (0.5, 0.95, 0.999) for df in (1, 2, 7, 200)]
    return {"samples": samples, "points": points, "level": 0.8, "inside": inside, "chiSquare": quantiles}


write_fixture("quantify", "quapy-methods.json", {f"{classes} classes": case(classes) for classes in (2, 4)})
write_fixture("quantify", "quapy-functions.json", functions())
