"""The numbers behind the charts, from NumPy, SciPy, scikit-learn, QuaPy's errors and Matplotlib's boxes."""

import numpy as np
import quapy.error
from matplotlib.cbook import boxplot_stats  # type: ignore[import-not-found, unused-ignore]
from scipy import stats
from sklearn.calibration import calibration_curve
from sklearn.metrics import confusion_matrix

from calibration_cases import Floats
from classifier_cases import write_fixture

random = np.random.default_rng(0)
SIZE = 20
TRAINING = np.array([0.5, 0.3, 0.2])


def experiment(pull: float) -> tuple[Floats, Floats]:
    """Estimates with heavy tails, drawn towards the training shares. Many truths lie on the edge of a bin."""
    counts = np.array([random.multinomial(SIZE, shares) for shares in random.dirichlet([0.7] * 3, 88)])
    truth = np.vstack([counts / SIZE, TRAINING, [0, 1, 0]])
    noise = 0.03 * random.standard_t(2, truth.shape)
    estimates = (truth + pull * (TRAINING - truth) + noise).clip(0, 1)
    # Rounding the running sums keeps each row's total at 1, which QuaPy's smoothing assumes.
    sums = (estimates.cumsum(axis=1) / estimates.sum(axis=1, keepdims=True)).round(3)
    return truth, np.diff(sums, prepend=0).round(3)


def box(values: Floats) -> dict[str, object]:
    (found,) = boxplot_stats(values)
    names = {"mean": "mean", "low": "whislo", "q1": "q1", "median": "med", "q3": "q3", "high": "whishi"}
    return {ours: found[theirs] for ours, theirs in names.items()} | {"outliers": np.sort(found["fliers"])}


def band(values: Floats) -> dict[str, object]:
    return {"count": len(values), "mean": values.mean(), "sd": values.std()}


def method(name: str, truth: Floats, estimates: Floats) -> dict[str, object]:
    # Bins are found from whole counts, where no rounding can move a sample across an edge.
    counts = (SIZE * truth).round().astype(int)
    fifth = np.minimum(4, counts[:, 1] * 5 // SIZE)
    distance = np.abs(counts - (SIZE * TRAINING).round().astype(int)).sum(axis=1)
    drift_bin = np.maximum(0, -(-distance * 20 // (3 * SIZE)) - 1)
    bias = estimates[:, 1] - truth[:, 1]
    errors = {"ae": quapy.error.ae(truth, estimates), "rae": quapy.error.rae(truth, estimates, 0.5 / SIZE)}
    return {
        "experiment": {"method": name, "truth": truth, "estimates": estimates, "trainPrevalence": TRAINING},
        "diagonal": [{"truth": p} | band(estimates[truth[:, 1] == p, 1]) for p in np.unique(truth[:, 1])],
        "pooled": [{"truth": truth[fifth == i, 1].mean()} | band(estimates[fifth == i, 1]) for i in range(5)],
        "box": box(bias),
        "binBoxes": [box(bias[fifth == i]) for i in range(5)],
        "drift": {
            key: [{"drift": (i + 0.5) / 20} | band(values[drift_bin == i]) for i in np.unique(drift_bin)]
            for key, values in errors.items()
        },
    }


def supremacy(runs: dict[str, tuple[Floats, Floats]]) -> list[dict[str, object]]:
    """Four bins between the quartiles of drift, at the level 0.005."""
    drifts = {name: np.abs(truth - TRAINING).mean(axis=1).round(12) for name, (truth, _) in runs.items()}
    edges = np.quantile(np.concatenate(list(drifts.values())), [0.25, 0.5, 0.75])
    bars: list[dict[str, object]] = []
    for i in range(4):
        errors = {
            name: quapy.error.ae(*run)[np.searchsorted(edges, drifts[name]) == i]
            for name, run in runs.items()
        }
        best = min(errors.values(), key=np.mean)
        for name, values in errors.items():
            p_value = stats.ttest_ind(best, values).pvalue
            if p_value > 0.005:
                bars.append({"method": name, "pValue": p_value} | band(values))
    return bars


def reliability() -> dict[str, object]:
    probabilities = (random.beta(1, 2, 300) * 0.99).round(3) + 0.0005
    labels = (random.uniform(size=300) < probabilities**0.6).astype(int)
    frequencies, confidences = calibration_curve(labels, probabilities, n_bins=10)
    counts = np.histogram(probabilities, 10, (0, 1))[0]
    points = []
    for frequency, confidence, count in zip(frequencies, confidences, counts[counts > 0], strict=True):
        low, high = stats.binomtest(round(frequency * count), count).proportion_ci(method="wilson")
        points.append(
            {"frequency": frequency, "confidence": confidence, "count": count, "low": low, "high": high}
        )
    return {"input": {"labels": labels, "probabilities": probabilities}, "points": points}


def confusion() -> dict[str, object]:
    labels = random.choice(list("abcd"), 120, p=[0.5, 0.1, 0.25, 0.15])
    predictions = np.where(random.uniform(size=120) < 0.6, labels, random.choice(list("abce"), 120))
    return {
        "input": {"labels": labels, "predictions": predictions},
        "counts": confusion_matrix(labels, predictions),
        "shares": confusion_matrix(labels, predictions, normalize="true"),
    }


RUNS = {"steady": experiment(0.0), "close": experiment(0.06), "pulled": experiment(0.4)}
write_fixture(
    "plot",
    "numbers.json",
    {
        "methods": [method(name, *run) for name, run in RUNS.items()],
        "supremacy": supremacy(RUNS),
        "reliability": reliability(),
        "confusion": confusion(),
    },
)
