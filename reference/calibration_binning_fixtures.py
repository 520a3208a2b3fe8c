"""Writes probmetrics' histogram binning, ensemble temperature scaling and calibration errors without bins."""

import torch

from calibration_cases import CASES, Case, Floats, rounded, write_fixture
from calibration_peer import load

calibrators, distributions, metrics = load("calibrators"), load("distributions"), load("metrics")


def predictions(case: Case) -> list[dict[str, object]]:
    seen, unseen = case.probabilities(case.values), case.probabilities(case.unseen)
    entries: list[tuple[str, dict[str, object], Floats]] = []
    for loss in ("mse", "ce"):
        ensemble = calibrators.ETSCalibrator(loss).fit(seen, case.labels)
        entries.append(("ets", {"loss": loss}, ensemble.predict_proba(unseen)))
    if seen.shape[1] == 2:
        for bins, strategy in ((8, "uniform"), (10, "quantile"), (3, "quantile")):
            histogram = calibrators.BinaryHistogramBinningCalibrator(bins, strategy).fit(seen, case.labels)
            entries.append(
                ("histogram", {"nBins": bins, "strategy": strategy}, histogram.predict_proba(unseen))
            )
    return [
        {"name": name, "options": options, "expected": rounded(found)} for name, options, found in entries
    ]


def cumulative_errors(case: Case) -> dict[str, float]:
    """probmetrics is right only for two classes without ties."""
    truth = distributions.CategoricalDirac(torch.as_tensor(case.labels), 2)
    predicted = distributions.CategoricalProbs(torch.as_tensor(case.probabilities(case.values)))
    return {
        "kuiper": float(metrics.KuiperCalibrationMetric().compute(truth, predicted)),
        "kolmogorov-smirnov": float(metrics.KolmogorovSmirnovCalibrationMetric().compute(truth, predicted)),
    }


if __name__ == "__main__":
    write_fixture("calibration", "binning.json", {name: predictions(case) for name, case in CASES.items()})
    write_fixture("metrics", "cumulative.json", cumulative_errors(CASES["binary"]))
