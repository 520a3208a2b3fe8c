"""Checks each exported NAME.onnx of a folder, and compares what it predicts with Tabwise's own NAME.json."""

import json
import os
import sys
from pathlib import Path

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import numpy as np
import onnx
import onnxruntime

TOLERANCE = 1e-3


def largest_difference(path: Path) -> float:
    onnx.checker.check_model(onnx.load(path), full_check=True)
    case = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
    feeds = {}
    for port in session.get_inputs():
        # JSON's null becomes NaN.
        cells = np.array(case["inputs"][port.name], dtype=object if port.type == "tensor(string)" else float)
        feeds[port.name] = cells.reshape(-1, port.shape[1])

    largest = 0.0
    for name, wanted in case["outputs"].items():
        found = session.run([name], feeds)[0].ravel()
        if found.dtype != np.float64 or len(found) != len(wanted):
            difference = 0.0 if found.tolist() == wanted else np.inf
        else:
            difference = float(np.abs(found - wanted).max(initial=0))
        if not difference <= TOLERANCE:
            sys.exit(f"{case['name']}: {name} differs by {difference}.")
        largest = max(largest, difference)
    return largest


def main() -> None:
    differences = [largest_difference(path) for path in sorted(Path(sys.argv[1]).glob("*.onnx"))]
    if not differences:
        sys.exit("The folder has no .onnx files.")
    print(f"{len(differences)} files pass onnx.checker, and predict within {max(differences):.1e}.")


if __name__ == "__main__":
    main()
