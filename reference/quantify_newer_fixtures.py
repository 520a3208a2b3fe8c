"""Writes what QuaPy 0.2.3, mlquantify and SciPy give for the newer methods."""

from typing import Any

import numpy as np
import numpyro
import quapy as qp
from quapy.method import aggregative, confidence, non_aggregative
from scipy.optimize import minimize
from sklearn.linear_model import LogisticRegression

from calibration_cases import Floats, Integers
from classifier_cases import blobs, write_fixture
from quantify_cases import Echo

# With its checks on, NumPyro cannot trace QuaPy's model.
numpyro.enable_validation(False)

TRAINING_ROWS = 160
TEST_ROWS = 120
DRAWS = 20_000
THEIR_NAMES = {"nBins": "nbins"}


def smoothed(name: str, P: Floats, y: Integers, batch: Floats, tau: float) -> Floats:
    """The losses of Bunse and others (2024), minimised by SciPy. Their qunfold is not on PyPI."""
    classes = P.shape[1]
    rows, new = (np.eye(classes)[part.argmax(axis=1)] if name == "ACC" else part for part in (P, batch))
    means = np.array([rows[y == k].mean(axis=0) for k in range(classes)])
    ratios = batch / (np.bincount(y) / len(y))

    def loss(p: Floats) -> float:
        fit = -np.log(ratios @ p).mean() if name == "EMQ" else ((p @ means - new.mean(axis=0)) ** 2).sum()
        return float(fit + tau * (np.diff(p, 2) ** 2).sum() / 2)

    found = minimize(
        loss,
        np.full(classes, 1 / classes),
        method="SLSQP",
        bounds=[(1e-12, 1)] * classes,
        constraints={"type": "eq", "fun": lambda p: p.sum() - 1},
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    return np.asarray(found.x)


def case(classes: int) -> dict[str, object]:
    X, y = blobs(TRAINING_ROWS + TEST_ROWS, 4, classes, classes)
    train, test = slice(TRAINING_ROWS), slice(TRAINING_ROWS, None)
    P = LogisticRegression().fit(X, y).predict_proba(X).round(6).clip(1e-6)
    P /= P.sum(axis=1, keepdims=True)
    pool = qp.data.LabelledCollection(X[test], y[test])
    shares = [np.eye(classes)[0], *np.random.default_rng(0).dirichlet(np.ones(classes), 2)]
    samples = [pool.sampling_index(60, *share, random_state=i) for i, share in enumerate(shares)]
    batches = [P[test][sample] for sample in samples]

    def fitted(method: Any, options: dict[str, Any], **given: object) -> Any:  # noqa: ANN401
        theirs = {THEIR_NAMES.get(key, key): value for key, value in options.items()}
        model = method(Echo().fit(P, y), False, (P[train], y[train]), **theirs, **given)
        return model.fit(P[train], y[train])

    def entry(name: str, options: dict[str, Any], estimates: list[Floats]) -> dict[str, object]:
        return {"name": name, "options": options, "estimates": np.array(estimates).round(10)}

    entries = []
    on_outputs: list[tuple[str, dict[str, Any]]] = [("EDy", {}), ("EDy", {"distance": "euclidean"})]
    on_outputs += [("KDEyML", {"kernel": "aitchison", "bandwidth": 2})]
    on_outputs += [("KDEyML", {"kernel": "ilr", "bandwidth": 1, "shrinkage": 0.25})]
    for name, options in on_outputs:
        model = fitted(getattr(aggregative, name), options)
        entries.append(entry(name, options, [model.predict(batch) for batch in batches]))
    for name in ("EMQ", "ACC", "PACC") if classes > 2 else ():
        for tau in (0.01, 1):
            entries.append(
                entry(name, {"tau": tau}, [smoothed(name, P[train], y[train], b, tau) for b in batches])
            )

    # Tabwise standardises the columns, and QuaPy leaves that to its caller.
    Z = (X - X[train].mean(axis=0)) / X[train].std(axis=0)
    on_features = []
    for distance in ("manhattan", "euclidean"):
        model = non_aggregative.EDx(distance).fit(Z[train], y[train])
        on_features.append(entry("EDx", {"distance": distance}, [model.predict(Z[test][s]) for s in samples]))

    posteriors = []
    bayesian: list[tuple[str, dict[str, Any]]] = [("BayesianCC", {})]
    bayesian += [("PQ", {})] if classes == 2 else [("BayesianCC", {"prior": [4, 3, 2, 1], "temperature": 2})]
    for name, options in bayesian:
        model = fitted(getattr(confidence, name), options, num_samples=DRAWS)
        # QuaPy's PQ drops the scores outside the validation range, which Tabwise counts in the outer bins.
        inside = (P[test][:, 1] > P[train][:, 1].min()) & (P[test][:, 1] < P[train][:, 1].max())
        rows = samples[1][inside[samples[1]]]
        estimate, region = model.predict_conf(P[test][rows])
        low, high = np.quantile(region.samples, [0.025, 0.975], axis=0).round(4)
        posteriors.append(entry(name, options, [estimate]) | {"rows": rows, "low": low, "high": high})

    weigher = fitted(aggregative.BBSEsoft, {})
    return {
        "trainingRows": TRAINING_ROWS,
        "X": X,
        "y": y,
        "probabilities": P,
        "samples": samples,
        "onProbabilities": entries,
        "onFeatures": on_features,
        "posteriors": posteriors,
        "weights": weigher.get_importance_weights(P[test]),
    }


def functions() -> dict[str, object]:
    from mlquantify.metrics import RNOD

    random = np.random.default_rng(3)
    draws = random.dirichlet([30, 20, 10], 200).round(5)
    truth, estimate, prior = random.dirichlet(np.ones(3), 3)
    box = confidence.ConfidenceIntervals(draws, bonferroni_correction=True)
    pool = qp.data.LabelledCollection(np.arange(300)[:, None], np.arange(300) % 3)
    protocol = qp.protocol.DirichletProtocol(pool, [0.5, 2, 7.5], sample_size=100, repeats=5000)
    shares = np.array([share for _, share in protocol()])
    return {
        "draws": draws,
        "joint": {"low": box.I_low, "high": box.I_high},
        "truth": truth,
        "estimate": estimate,
        "trainPrevalence": prior,
        "intervalScore": box.mean_winkler_score(truth, alpha=0.05),
        "errors": {
            "aqe": qp.error.aqe(qp.error.smooth(truth, 0.01), qp.error.smooth(estimate, 0.01)),
            "sre": qp.error.sre(truth, estimate, prior),
            "rnod": RNOD(truth, estimate),
        },
        "dirichlet": {"mean": shares.mean(axis=0), "deviation": shares.std(axis=0)},
    }


if __name__ == "__main__":
    cases = {f"{classes} classes": case(classes) for classes in (2, 4)}
    write_fixture("quantify", "quapy-newer.json", {"cases": cases, "functions": functions()})
