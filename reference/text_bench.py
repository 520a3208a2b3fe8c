"""The reference of the text benchmark: `text_bench.py JOB.json`.

scikit-learn's tf-idf with a linear model, whose penalty is chosen by cross-validation. It prints the score
with all columns, with the text alone, and with the numbers alone. bench/src/text-suite.ts writes the job.
"""

import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline


def score(job: dict[str, Any], *columns: tuple[Any, Any]) -> float:
    if job["isNumber"]:
        metric = "neg_root_mean_squared_error"
        search = GridSearchCV(Ridge(), {"alpha": [0.3, 1, 3]}, scoring=metric, cv=3)
    else:
        metric = "accuracy"
        search = GridSearchCV(LogisticRegression(max_iter=1000), {"C": [1, 3, 10]}, scoring=metric, cv=3)
    training, test = pd.DataFrame(job["training"]), pd.DataFrame(job["test"])
    model = make_pipeline(make_column_transformer(*columns), search).fit(training, training["y"])
    return abs(float(get_scorer(metric)(model, test, test["y"])))


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    text, numbers = (TfidfVectorizer(), "review"), ("passthrough", ["a", "b"])
    print(json.dumps([score(given, text, numbers), score(given, text), score(given, numbers)]))
