import { LinearSVC, LogisticRegression } from "@tabwise/classifiers";
import { describe, expect, test } from "vitest";
import { type AggregativeQuantifier, getQuantifier, LabelledCollection, OneVsAll } from "../src/index.js";
import { echo, expectNear, fixture, range, total } from "./helpers.js";

interface Options {
  solver?: string;
  method?: string;
  recalib?: string;
  bandwidth?: number | string;
  nBins?: number;
  divergence?: string;
  cdf?: boolean;
  search?: string;
}
interface Entry {
  name: string;
  options: Options;
  estimates: number[][];
}
interface Case {
  trainingRows: number;
  X: number[][];
  y: number[];
  probabilities: number[][];
  samples: number[][];
  onProbabilities: Entry[];
  onFeatures: Entry[];
}

const cases: Record<string, Case> = JSON.parse(String(fixture("quapy-methods.json")));

type Rows = number[][];
const mean = (values: number[]) => total(values) / values.length;
const mix = (shares: number[], parts: number[]) => total(shares.map((share, k) => share * parts[k]));
const columnMeans = (rows: Rows) => rows[0].map((_, k) => mean(rows.map((row) => row[k])));
const kernel = (a: number[], b: number[], variance: number) =>
  (2 * Math.PI * variance) ** (-a.length / 2) *
  Math.exp(-total(a.map((value, k) => (value - b[k]) ** 2)) / (2 * variance));
const overlap = (a: Rows, b: Rows, variance: number) =>
  mean(a.flatMap((x) => b.map((z) => kernel(x, z, variance))));
const hard = (rows: Rows) => rows.map((row) => row.map((value) => Number(value === Math.max(...row))));

function histogram(rows: Rows, column: number, { nBins = 8, cdf }: Options) {
  const bins = rows.map((row) => Math.min(nBins - 1, Math.floor(row[column] * nBins)));
  return range(nBins).map((bin) => mean(bins.map((found) => Number(cdf ? found <= bin : found === bin))));
}

function residual(shares: number[], groups: Rows[], batch: Rows, { method }: Options) {
  const gaps = columnMeans(batch).map(
    (value, k) =>
      value -
      mix(
        shares,
        groups.map((rows) => columnMeans(rows)[k]),
      ),
  );
  return Math.hypot(...(method ? gaps.slice(0, -1) : gaps));
}

/** What each minimising method minimises, written out plainly. */
const losses: Record<string, (shares: number[], groups: Rows[], batch: Rows, options: Options) => number> = {
  PACC: residual,
  ACC: (shares, groups, batch, options) => residual(shares, groups.map(hard), hard(batch), options),
  DMy(shares, groups, batch, options) {
    const part = (a: number, b: number) => a * Math.log((2 * a + 1e-20) / (a + b + 1e-20));
    const distances = range(shares.length === 2 ? 1 : shares.length).map((column) => {
      const parts = groups.map((rows) => histogram(rows, column, options));
      const pairs = histogram(batch, column, options).map((a, bin) => [
        a,
        mix(
          shares,
          parts.map((own) => own[bin]),
        ),
      ]);
      return options.divergence
        ? total(pairs.map(([a, b]) => part(a, b) + part(b, a)))
        : Math.hypot(...pairs.map(([a, b]) => Math.sqrt(a) - Math.sqrt(b)));
    });
    return mean(distances);
  },
  KDEyML(shares, groups, batch, { bandwidth = 0.1 }) {
    const K = shares.length;
    const width = ({ length }: Rows) =>
      typeof bandwidth === "number"
        ? bandwidth
        : (bandwidth === "scott" ? length : (length * (K + 2)) / 4) ** (-1 / (K + 4));
    const density = (row: number[]) =>
      mix(
        shares,
        groups.map((rows) => overlap([row], rows, width(rows) ** 2)),
      );
    return -total(batch.map((row) => Math.log(density(row) + 1e-10)));
  },
  KDEyCS(shares, groups, batch, { bandwidth = 0.1 }) {
    const withMixture = (rows: Rows) =>
      mix(
        shares,
        groups.map((own) => overlap(own, rows, 2 * Number(bandwidth) ** 2)),
      );
    return Math.log(mix(shares, groups.map(withMixture))) / 2 - Math.log(withMixture(batch));
  },
};

/** QuaPy searches in steps of 1/99, and Tabwise in steps of 1/100. */
const HDY_STEP = 0.0101;

function toleranceOf({ name, options }: Entry) {
  if (name === "KDEyHD") return 0.02; // Both sides draw their own random points.
  if (name === "HDy") return HDY_STEP;
  if (options.recalib) return 2e-3;
  if (name === "DyS") return 1e-5;
  return name in losses && !options.solver && !options.search ? 2e-3 : 1e-12;
}

describe.each(Object.entries(cases))(
  "QuaPy's estimates for %s",
  (_, { trainingRows, X, y, probabilities, samples, ...entries }) => {
    const labels = y.slice(0, trainingRows);
    const classes = range(probabilities[0].length);
    const batchesOf = (rows: Rows) => samples.map((sample) => sample.map((row) => rows[trainingRows + row]));

    test.each(entries.onProbabilities)("$name $options on fixed probabilities", async (entry) => {
      const { name, options, estimates } = entry;
      const validation = probabilities.slice(0, trainingRows);
      const groups = classes.map((label) => validation.filter((_, row) => labels[row] === label));
      const quantifier = getQuantifier(name, echo(classes), {
        ...options,
        fitClassifier: false,
      }) as AggregativeQuantifier;
      await quantifier.fit(new LabelledCollection(validation, labels));
      const bare = (getQuantifier(name, undefined, options) as AggregativeQuantifier).fitAggregation({
        labels,
        probabilities: validation,
      });
      for (const [i, batch] of batchesOf(probabilities).entries()) {
        const estimate = await quantifier.quantify(batch);
        expectNear(bare.aggregate(batch), estimate);
        const lossOf = (shares: number[]) =>
          options.solver ? 0 : (losses[name]?.(shares, groups, batch, options) ?? 0);
        const advantage = lossOf(estimates[i]) - lossOf([...estimate]);
        expect(advantage).toBeGreaterThan(-1e-6);
        // On DMy's flat losses, QuaPy's optimiser sometimes stops short of the minimum.
        expectNear(estimate, estimates[i], name === "DMy" && advantage > 1e-8 ? 0.05 : toleranceOf(entry));
      }
    });

    test.each(entries.onFeatures)(
      "$name $options, trained on the features",
      async ({ name, options, estimates }) => {
        const tight = { tol: 1e-10, maxIter: 5000 };
        const classifier = name.endsWith("LinearSVC") ? new LinearSVC(tight) : new LogisticRegression(tight);
        const [first, second] = name.split(" ");
        const quantifier =
          first === "OneVsAll"
            ? new OneVsAll(getQuantifier(second, classifier, options))
            : getQuantifier(first, classifier, options);
        await quantifier.fit(new LabelledCollection(X.slice(0, trainingRows), labels));
        for (const [i, batch] of batchesOf(X).entries()) {
          expectNear(
            await quantifier.quantify(batch),
            estimates[i],
            ["EMQ", "MLPE", "HDx"].includes(name)
              ? 1e-7
              : ({ DMx: 5e-3, "OneVsAll HDy": 2 * HDY_STEP }[name] ?? 2e-3),
          );
        }
      },
    );
  },
);
