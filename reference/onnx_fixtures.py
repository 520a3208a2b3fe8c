"""Converts small scikit-learn models with skl2onnx, and records what scikit-learn itself predicts."""

import json
import os
from pathlib import Path
from typing import Any

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import numpy as np
import pandas as pd
from skl2onnx import to_onnx
from skl2onnx.common.data_types import FloatTensorType, Int64TensorType, StringTensorType
from sklearn.cluster import KMeans
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import MultinomialNB
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC

FOLDER = Path(__file__).parent.parent / "packages/classifiers/test/fixtures/onnx"
TRAINING_ROWS = 150
TEST_ROWS = 20
PLAIN = {"zipmap": False}


def write(name: str, model: Any, **arguments: Any) -> None:  # noqa: ANN401
    (FOLDER / f"{name}.onnx").write_bytes(to_onnx(model, name=name, **arguments).SerializeToString())


def answers(model: Any, rows: Any) -> dict[str, Any]:  # noqa: ANN401
    found = {"classes": model.classes_.tolist(), "predictions": model.predict(rows).tolist()}
    if hasattr(model, "predict_proba"):
        found["probabilities"] = model.predict_proba(rows).round(7).tolist()
    return found


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=(TRAINING_ROWS + TEST_ROWS, 3)).round(3)
    index = (numbers + 0.5 * rng.normal(size=numbers.shape)).argmax(axis=1)
    words, codes = np.array(["öl", "ash", "Yew"])[index], np.array([30, -4, 7])[index]
    train, test = numbers[:TRAINING_ROWS], numbers[TRAINING_ROWS:]
    single = train[:1].astype(np.float32)

    cases = {}
    for name, model, labels, sample, options in [
        ("logistic", LogisticRegression(), words, single, None),
        ("logistic-double", LogisticRegression(), codes, train[:1], PLAIN),
        ("forest", RandomForestClassifier(3, max_depth=3, random_state=0), codes, single, PLAIN),
        ("boosting", GradientBoostingClassifier(n_estimators=4, random_state=0), index == 0, single, None),
        ("network", MLPClassifier([4], solver="lbfgs", alpha=1, random_state=0), words, single, PLAIN),
        ("one-vs-rest", OneVsRestClassifier(LogisticRegression()), codes, single, PLAIN),
        ("linear-svc", LinearSVC(), words, single, None),
    ]:
        model.fit(train, labels[:TRAINING_ROWS].astype(int if labels.dtype == bool else labels.dtype))
        write(name, model, X=sample, options=options)
        cases[name] = {"X": test.tolist(), **answers(model, test)}

    frame = pd.DataFrame(
        {
            "age": np.where(rng.uniform(size=len(index)) < 0.2, np.nan, numbers[:, 0]),
            "city": np.where(numbers[:, 1] > 0, "Oslo", "São Paulo"),
            "rooms": (numbers[:, 2] * 2).round().astype(np.int64),
        }
    )
    columns = [
        ("age", make_pipeline(SimpleImputer(), StandardScaler()), ["age"]),
        ("city", OneHotEncoder(handle_unknown="ignore"), ["city"]),
        ("rooms", StandardScaler(), ["rooms"]),
    ]
    pipeline = make_pipeline(ColumnTransformer(columns), LogisticRegression())
    pipeline.fit(frame[:TRAINING_ROWS], words[:TRAINING_ROWS])
    types = {"age": FloatTensorType, "city": StringTensorType, "rooms": Int64TensorType}
    write("table", pipeline, initial_types=[(name, kind([None, 1])) for name, kind in types.items()])
    records = json.loads(frame[TRAINING_ROWS:].to_json(orient="records"))
    cases["table"] = {"X": records, **answers(pipeline, frame[TRAINING_ROWS:])}

    texts = [" ".join(rng.choice(["good", "bad", "fine", "film"], size=4)) for _ in index]
    reader = make_pipeline(CountVectorizer(lowercase=False), MultinomialNB())
    reader.fit(texts, ["liked" if "good" in text else "not" for text in texts])
    write("text", reader, initial_types=[("review", StringTensorType([None]))])
    cases["text"] = {"X": texts[:TEST_ROWS], **answers(reader, texts[:TEST_ROWS])}

    write("regressor", LinearRegression().fit(numbers, index), X=single)
    write("clusters", KMeans(3, random_state=0).fit(numbers), X=single)
    one_row = [("X", FloatTensorType([1, 3]))]
    write("one-row", LogisticRegression().fit(numbers, index), initial_types=one_row)
    (FOLDER / "expected.json").write_text(json.dumps(cases, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
