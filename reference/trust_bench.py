"""The references of the trust benchmark: `trust_bench.py JOB.json`.

scikit-learn's boosted trees under its splitters, and MAPIE's conformalised quantile regression.
bench/src/trust/peer.ts describes the job.
"""

import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from mapie.regression import ConformalizedQuantileRegressor
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.metrics import get_scorer
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit, cross_val_score, train_test_split

Job = dict[str, Any]


def parts_of(job: Job, name: str) -> tuple[pd.DataFrame, pd.Series]:
    table = pd.DataFrame(job[name], dtype=float)
    return table.drop(columns=job["target"]), table[job["target"]]


def scores(job: Job) -> dict[str, float]:
    is_grouped = job["kind"] == "groups"
    model = (HistGradientBoostingClassifier if is_grouped else HistGradientBoostingRegressor)(random_state=0)
    # Tabwise's Brier score sums over both classes.
    metric, factor = ("neg_brier_score", -2) if is_grouped else ("neg_root_mean_squared_error", -1)
    x, y = parts_of(job, "training")
    random = cross_val_score(model, x, y, scoring=metric, cv=KFold(shuffle=True, random_state=0))
    splitter = GroupKFold() if is_grouped else TimeSeriesSplit()
    fitting = cross_val_score(model, x, y, scoring=metric, cv=splitter, groups=job.get("groups"))
    truth = get_scorer(metric)(model.fit(x, y), *parts_of(job, "test"))
    return {"random": factor * random.mean(), "fitting": factor * fitting.mean(), "truth": factor * truth}


def intervals(job: Job) -> dict[str, list[float]]:
    x_fit, x_held, y_fit, y_held = train_test_split(*parts_of(job, "training"), random_state=0)
    trees = HistGradientBoostingRegressor(loss="quantile", random_state=0)
    model = ConformalizedQuantileRegressor(trees, confidence_level=0.9)
    model.fit(x_fit, y_fit).conformalize(x_held, y_held)
    estimate, ends = model.predict_interval(parts_of(job, "test")[0])
    return {"estimate": estimate.tolist(), "low": ends[:, 0, 0].tolist(), "high": ends[:, 1, 0].tolist()}


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    print(json.dumps(intervals(given) if given["kind"] == "intervals" else scores(given)))
