"""Writes the fixtures that the RFM and xRFM tests compare with, by calling xrfm as a black box."""

import contextlib
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from xrfm import RFM, xRFM

PACKAGES = Path(__file__).resolve().parent.parent / "packages"
# More training rows than Tabwise solves directly, so that its iterative solver is what is compared.
PARTS = {"train": slice(0, 700), "validation": slice(700, 900), "test": slice(900, 940)}
CATEGORIES = [[2, 3, 4], [5, 6, 7, 8, 9]]

Array = NDArray[Any]
Options = dict[str, Any]


def make_data() -> dict[str, Array]:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(940, 6)).round(2)
    noise = 0.1 * rng.normal(size=940)
    y = np.sin(x[:, 0] + x[:, 1]) + 0.5 * x[:, 2] * x[:, 0] + noise
    first, second = rng.integers(3, size=940), rng.integers(5, size=940)
    return {
        "X": x,
        "mixedX": np.hstack([x[:, :2], np.eye(3)[first], np.eye(5)[second]]),
        "y": y.round(3),
        "mixedY": (x[:, 0] * (first - 1) + np.cos(second) + noise).round(3),
        "twoY": np.column_stack([y, x[:, 3] ** 2 - noise]).round(3),
        "binary": (y + 3 * noise > 0).astype(int),
        "classes": np.digitize(y + 2 * noise, [-0.6, 0.1, 0.7]),
    }


def listed(values: torch.Tensor | Array) -> list[float]:
    return [float(f"{value:.6g}") for value in values.tolist()]


def split(values: Array, dtype: torch.dtype) -> list[torch.Tensor]:
    return [torch.tensor(values[part], dtype=dtype) for part in PARTS.values()]


def model_options(options: Options) -> Options:
    names = {"normP": "norm_p", "bandwidthMode": "bandwidth_mode", "constMix": "const_mix"}
    kept = {"kernel", "bandwidth", "exponent", "diag", "power", *names}
    return {names.get(name, name): value for name, value in options.items() if name in kept}


def fit_rfm(data: dict[str, Array], features: str, target: str, options: Options) -> Options:
    xs = split(data[features], torch.float64)
    ys = split(data[target].reshape(len(data[target]), -1), torch.float64)
    extra: Options = {}
    if "categoricalInfo" in options:
        info = {
            "numerical_indices": torch.tensor([0, 1]),
            "categorical_indices": [torch.tensor(columns) for columns in CATEGORIES],
            "categorical_vectors": [torch.eye(len(columns), dtype=torch.float64) for columns in CATEGORIES],
        }
        extra = {"categorical_info": info, "fast_categorical": True}
    model = RFM(**model_options(options), **extra, device="cpu", verbose=False)
    model.fit(
        (xs[0], ys[0]),
        (xs[1], ys[1]),
        iters=options["iters"],
        reg=options["reg"],
        center_grads=options.get("centerGrads", False),
        return_best_params=options["returnBestParams"],
        early_stop_rfm=options["earlyStop"],
    )
    matrix = torch.diag(model.M) if model.M.ndim == 1 else model.M
    return {
        "features": features,
        "target": target,
        "options": options,
        "predictions": listed(model.predict(xs[2]).flatten()),
        "M": listed(matrix.flatten()),
        "bandwidth": float(model.kernel_obj.bandwidth),
    }


def rfm_cases(data: dict[str, Array]) -> list[Options]:
    base = {"kernel": "l2", "iters": 3, "reg": 1e-3, "returnBestParams": False, "earlyStop": False}
    kernels: list[Options] = [
        {"kernel": "l2"},
        {"kernel": "l2", "exponent": 1.3, "bandwidth": 5},
        {"kernel": "l2", "exponent": 0.7},
        {"kernel": "l2_high_dim"},
        {"kernel": "l1"},
        {"kernel": "l1", "exponent": 1.2},
        {"kernel": "lpq", "normP": 1.5},
        {"kernel": "lpq", "normP": 1.3, "exponent": 1.1},
        {"kernel": "sum_power_laplace", "exponent": 1.2, "constMix": 0.2, "power": 3},
    ]
    adaptive = {"bandwidthMode": "adaptive", "bandwidth": 3}
    info = {"categoricalInfo": {"categoricalIndices": CATEGORIES}}
    plain: list[Options] = [
        *({**kernel, "diag": diag} for kernel in kernels for diag in (False, True)),
        *({**kernels[index], **adaptive} for index in (0, 3, 4, 7)),
        {"returnBestParams": True, "earlyStop": True, "iters": 5},
        {"centerGrads": True},
        *({**kernels[index], "iters": 1} for index in (4, 5, 8)),
    ]
    return [
        *(fit_rfm(data, "X", "y", {**base, **options}) for options in plain),
        # Only with l2: for the other kernels, xrfm learns M from the first output alone.
        fit_rfm(data, "X", "twoY", base),
        fit_rfm(data, "mixedX", "mixedY", {**base, **info}),
        fit_rfm(data, "mixedX", "mixedY", {**base, **info, **kernels[6]}),
    ]


def fit_xrfm(data: dict[str, Array], target: str, options: Options) -> Options:
    """The reference's tree works only in float32."""
    is_classification = data[target].dtype.kind == "i"
    xs = split(data["X"], torch.float32)
    ys = split(data[target], torch.int64 if is_classification else torch.float32)
    solver = {"solver": options["solver"]} if "solver" in options else {}
    fit = {"iters": options["iters"], "reg": options["reg"], "early_stop_rfm": False, **solver}
    vector = options.get("fixedVector")
    model = xRFM(
        rfm_params={"model": model_options(options), "fit": fit},
        device="cpu",
        verbose=False,
        tuning_metric=options.get("tuningMetric", "brier" if is_classification else "mse"),
        classification_mode=options.get("classificationMode", "zero_one"),
        max_leaf_size=options.get("maxLeafSize", 20_000),
        split_method=options.get("splitMethod", "top_vector_agop_on_subset"),
        fixed_vector=vector and torch.tensor(vector),
        overlap_fraction=options.get("overlapFraction", 0.0),
        split_temperature=options.get("splitTemperature"),
        use_temperature_tuning=options.get("useTemperatureTuning", False),
        keep_weight_frac_in_predict=options.get("keepWeightFracInPredict", 0.99),
        refill_size=0,
    )
    model.fit(xs[0], ys[0], xs[1], ys[1])
    result = model.predict_proba(xs[2]) if is_classification else model.predict(xs[2])
    return {
        "target": target,
        "options": options,
        "predictions": listed(result.flatten()),
        "temperature": model.split_temperature or 0,
    }


def xrfm_cases(data: dict[str, Array]) -> list[Options]:
    base = {"kernel": "l2", "iters": 2, "reg": 1e-2, "refillSize": 0, "useTemperatureTuning": False}
    vector = [0.9013, 0.3107, -0.2003, 0.0511, 0.0071, 0.0013]
    tree = {**base, "maxLeafSize": 200, "splitMethod": "fixed_vector", "fixedVector": vector}
    cases: list[tuple[str, Options]] = [
        ("y", base),
        ("binary", base),
        ("classes", base),
        ("binary", {**base, "classificationMode": "prevalence"}),
        ("classes", {**base, "classificationMode": "prevalence"}),
        ("binary", {**base, "solver": "log_reg", "tuningMetric": "logloss"}),
        ("y", tree),
        ("twoY", {**tree, "overlapFraction": 0.1}),
        ("y", {**tree, "splitTemperature": 0.3}),
        ("y", {**tree, "splitTemperature": 1.0, "keepWeightFracInPredict": 0.7}),
        ("y", {**tree, "useTemperatureTuning": True}),
        ("classes", tree),
        ("classes", {**tree, "splitTemperature": 0.3}),
    ]
    return [fit_xrfm(data, target, options) for target, options in cases]


def write(package: str, data: dict[str, Array], cases: list[Options]) -> None:
    used = {"X"} | {case[key] for case in cases for key in ("features", "target") if key in case}
    content = {
        "parts": {name: [part.start, part.stop] for name, part in PARTS.items()},
        "data": {name: data[name].tolist() for name in sorted(used)},
        "cases": cases,
    }
    path = PACKAGES / package / "test" / "fixtures" / "xrfm-0.4.5.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, separators=(",", ":")) + "\n")


def main() -> None:
    data = make_data()
    torch.manual_seed(0)
    with contextlib.redirect_stdout(io.StringIO()):
        write("rfm", data, rfm_cases(data))
        write("xrfm", data, xrfm_cases(data))


if __name__ == "__main__":
    main()
