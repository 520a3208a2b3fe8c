"""Times QuaPy's evaluation for bench/src/quantify-suite.ts, and writes the rows of its samples."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import quapy as qp
from quapy.method import aggregative, confidence, non_aggregative
from sklearn.linear_model import LogisticRegression

LONG_SECONDS = 5

folder, job = Path(sys.argv[1]), json.loads(sys.argv[2])
y = np.fromfile(folder / "y.f64").astype(int)
X = np.fromfile(folder / "X.f64").reshape(len(y), -1)
cut = job["trainingRows"]

method, options = job["method"], job.get("options", {})
if method == "BayesianCC":
    import numpyro

    # With its checks on, NumPyro cannot trace QuaPy's model.
    numpyro.enable_validation(False)
if method == "EDx":
    X = (X - X[:cut].mean(axis=0)) / X[:cut].std(axis=0)
    model = non_aggregative.EDx(**options)
else:
    # Every method that needs validation outputs takes them from five folds by default.
    module = confidence if method in ("BayesianCC", "PQ") else aggregative
    model = getattr(module, method)(LogisticRegression(tol=1e-7, max_iter=1000), **options)
model.fit(X[:cut], y[:cut])
protocol = qp.protocol.UPP(qp.data.LabelledCollection(X[cut:], y[cut:]), job["sampleSize"], job["samples"])

if method in ("BayesianCC", "PQ"):
    model.predict(X[:100])  # Compiles the model, which is not timed.

times: list[float] = []
while len(times) < job["repeats"] and sum(times) < LONG_SECONDS:
    if method == "PQ":
        model.stan_seed = time.time_ns() % 2**31  # Stan would answer a repeated call from its cache.
    start = time.perf_counter()
    mae = qp.evaluation.evaluate(model, protocol, "mae", aggr_speedup=False if method == "EDx" else "force")
    times.append(time.perf_counter() - start)

with qp.util.temp_seed(protocol.random_state):
    samples = [rows.tolist() for rows in protocol.samples_parameters()]
(folder / "samples.json").write_text(json.dumps(samples))
print(json.dumps({"seconds": np.median(times), "mae": mae}))
