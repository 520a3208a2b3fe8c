"""LightGBM's side of the benchmarks of trees: `trees_bench.py ROWS.bin COLUMNS TRAINING_ROWS OPTIONS_JSON`.

The file holds float64 rows of features, and then the targets. The later rows are for the test.
"""

import json
import sys
import time

import lightgbm
import numpy as np


def main(path: str, columns: int, cut: int, options: str) -> None:
    numbers = np.fromfile(path)
    rows = len(numbers) // (columns + 1)
    x, y = numbers[: rows * columns].reshape(rows, columns), numbers[rows * columns :]
    start = time.perf_counter()
    model = lightgbm.LGBMRegressor(verbose=-1, **json.loads(options)).fit(x[:cut], y[:cut])
    seconds = time.perf_counter() - start
    error = float(np.sqrt(((model.predict(x[cut:]) - y[cut:]) ** 2).mean()))
    print(json.dumps({"seconds": seconds, "error": error}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
