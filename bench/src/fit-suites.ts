import { type DataSource, synthetic, table } from "./fit-data.js";
import { type FitJob, type FitReport, HELD_OUT_ROWS, SETTINGS, testError, writeJob } from "./fit-job.js";
import {
  type BenchOptions,
  medianBy,
  printTable,
  runNode,
  runPython,
  type Suite,
  WITHOUT_ADDON,
} from "./harness.js";

interface FitCase {
  readonly rows: number;
  readonly data: DataSource;
  readonly options?: Partial<FitJob["options"]>;
  readonly warmFits?: number;
  readonly plainEinsum?: boolean;
}

interface Run extends FitReport {
  readonly seconds: number;
  readonly error: number;
}

/** A run this long varies too little to be worth repeating. */
const LONG_SECONDS = 60;

const gigabytes = (bytes: number): string => (bytes / 1e9).toFixed(2);

async function measure(
  { rows, data, options, warmFits = 0, plainEinsum }: FitCase,
  { backend, threads, repeats, only, folder }: BenchOptions,
): Promise<string[] | undefined> {
  const { name, X, y, classes } = await data(rows + 2 * HELD_OUT_ROWS);
  const job: FitJob = {
    ...{ train: rows, validation: HELD_OUT_ROWS, test: HELD_OUT_ROWS, columns: X.columns, classes, threads },
    backend,
    warmFits,
    plainEinsum,
    options: { ...SETTINGS, ...options },
  };
  const kernel = options?.kernel ? `, ${Object.values(options).join(" ")}` : "";
  const title = `${name} ${rows} × ${X.columns}, ${classes > 0 ? `${classes} classes` : "regression"}${kernel}${warmFits > 0 ? ", warm" : ""}${plainEinsum ? ", no opt_einsum" : ""}`;
  if (!title.includes(only)) return undefined;
  writeJob(folder, job, { name, X, y, classes });

  const scored = (side: string, report: FitReport): Run => {
    const { seconds = Number.POSITIVE_INFINITY } = report;
    console.error(
      `${title}: ${side} ${report.seconds === undefined ? "did not finish" : `took ${seconds.toFixed(2)} s`}`,
    );
    if (report.seconds === undefined) return { ...report, seconds, error: Number.NaN };
    return { ...report, seconds, error: testError(folder, { name, X, y, classes }, job.test) };
  };
  const runOurs = (): Run => scored("Tabwise", runNode("fit-ours.js", [folder]));
  const runPeer = (solver: string, limit = Number.POSITIVE_INFINITY): Run => {
    const args = [folder, solver, ...(Number.isFinite(limit) ? [String(limit)] : [])];
    return scored(`xrfm (${solver})`, runPython("xrfm_bench.py", args, threads));
  };

  const ourRuns = [runOurs()];
  const cholesky = runPeer("cholesky");
  // The second solver is stopped once it has lost.
  const lu = runPeer("solve", cholesky.seconds);
  const [solver, first] = lu.seconds < cholesky.seconds ? ["solve", lu] : ["cholesky", cholesky];
  const peerRuns = [first];
  while (ourRuns.length < repeats) {
    ourRuns.push(runOurs());
    if (first.seconds < LONG_SECONDS) peerRuns.push(runPeer(solver));
  }
  const [ours, peer] = [ourRuns, peerRuns].map((runs) => medianBy(runs, ({ seconds }) => seconds));
  const portable =
    backend === "cpu" ? runNode<FitReport>("fit-ours.js", [folder], WITHOUT_ADDON).seconds : undefined;
  const inWasm = portable?.toPrecision(3) ?? "";
  const own = [ours.seconds.toPrecision(3), gigabytes(ours.peakBytes), ours.error.toFixed(4)];
  if (!Number.isFinite(peer.seconds))
    return [title, own[0], inWasm, "out of memory", "", own[1], "", "", own[2], "", ""];
  const change = 100 * (ours.error / peer.error - 1);
  return [
    title,
    ...[
      own[0],
      inWasm,
      `${peer.seconds.toPrecision(3)} (${solver})`,
      `${(peer.seconds / ours.seconds).toFixed(1)}×`,
    ],
    ...[
      own[1],
      `${gigabytes(peer.peakBytes)} (${gigabytes(peer.idleBytes)} idle)`,
      (ours.peakBytes / peer.peakBytes).toFixed(2),
    ],
    ...[own[2], peer.error.toFixed(4), `${change >= 0 ? "+" : ""}${change.toFixed(2)}%`],
  ];
}

function suiteOf(cases: readonly FitCase[]): Suite {
  return async (options) => {
    const rows: string[][] = [];
    for (const each of cases) {
      const row = await measure(each, options);
      if (row) rows.push(row);
    }
    printTable(
      [
        "Case",
        "Fit, s",
        "WebAssembly",
        "xrfm",
        "Speed-up",
        "Peak, GB",
        "xrfm",
        "Ratio",
        "Test error",
        "xrfm",
        "Change",
      ],
      rows,
    );
  };
}

const housing = table("california-housing", "median_house_value", 14);
const telescope = table("magic-gamma", "class", 10, 2);

export const fitSuite: Suite = suiteOf([
  { rows: 16_000, data: housing },
  { rows: 16_000, data: telescope },
  { rows: 16_000, data: synthetic(26) },
  { rows: 16_000, data: synthetic(100) },
  { rows: 4000, data: housing },
  { rows: 4000, data: telescope },
  { rows: 4000, data: synthetic(26) },
  { rows: 4000, data: housing, warmFits: 3 },
  { rows: 500, data: housing, warmFits: 21 },
  { rows: 8000, data: synthetic(16, 26), plainEinsum: true },
  { rows: 8000, data: synthetic(16, 26) },
]);

export const kernelSuite: Suite = suiteOf([
  { rows: 8000, data: housing, options: { kernel: "l1" } },
  { rows: 8000, data: synthetic(26), options: { kernel: "l1" } },
  { rows: 8000, data: housing, options: { kernel: "lpq", normP: 1.3 } },
  { rows: 8000, data: housing, options: { kernel: "sum_power_laplace" } },
  { rows: 8000, data: synthetic(1000) },
]);
