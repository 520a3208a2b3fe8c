import type { Steps } from "@tabwise/calibration/toolkit";
import type { Column } from "@tabwise/core";
import { allRows, type Field, type RowFacts, takeValues } from "@tabwise/core/toolkit";
import type { Curve } from "@tabwise/core/toolkit/columns";
import { effectiveCount } from "../ensemble/blocks.js";
import { fitSpread, readSpreadTerm, type SpreadTerm } from "./spread.js";

// Normalised split conformal prediction (Papadopoulos, Gammerman and Vovk, 2008), with quantiles for each band of
// the predictions (Boström and Johansson, 2020).

/** Held-out errors over their rows' spreads, in rising order. */
type Scores = { readonly scores: Float64Array; readonly weights?: Float64Array };

/** The scores of the rows whose predictions lie around `centre`. */
type Band = Scores & { readonly centre: number };

/** The held-out errors of one output. */
export type ErrorModel = {
  readonly terms: readonly SpreadTerm[];
  readonly bands: readonly Band[];
  /** In time, errors that leaned one way may next lean the other, so both sides get the longer reach. */
  readonly isSymmetric?: boolean;
};

/** With fewer rows, all get the same width. */
const FEWEST_ROWS_FOR_SPREAD = 100;
/** A band has at least this many rows. Their count is a multiple of five where it can be, as users judge by fifths. */
const ROWS_IN_BAND = 150;
const BAND_COUNTS = [20, 10, 5, 3, 2, 1];

const finite = (value: number): number => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));

function sorted({ scores, weights }: Scores): Scores {
  if (!weights) return { scores: scores.toSorted() };
  const order = allRows(scores.length).sort((a, b) => scores[a] - scores[b] || a - b);
  return { scores: takeValues(scores, order), weights: takeValues(weights, order) };
}

export function* fitErrorModel(
  {
    columns,
    predictions,
    targets,
  }: { columns: readonly Column[]; predictions: Float64Array; targets: Float64Array },
  rows: RowFacts,
): Steps<ErrorModel> {
  const { count, weights } = rows;
  const errors = targets.map((target, row) => finite(target - predictions[row]));
  const effective = effectiveCount(count, weights);
  const { terms, spreads } =
    effective >= FEWEST_ROWS_FOR_SPREAD
      ? yield* fitSpread({ columns, predictions, errors }, rows)
      : { terms: [], spreads: undefined };
  const scores = errors.map((error, row) => finite(error / (spreads?.[row] ?? 1)));
  const bandCount =
    BAND_COUNTS.find((bands) => effective >= ROWS_IN_BAND * bands * Math.max(1, bands / 5)) ?? 1;
  const order = allRows(count).sort((a, b) => predictions[a] - predictions[b] || a - b);
  const members: number[][] = [];
  const centres: number[] = [];
  for (let band = 0; band < bandCount; band++) {
    const own = order.subarray(
      Math.floor((band * count) / bandCount),
      Math.floor(((band + 1) * count) / bandCount),
    );
    const centre = predictions[own[own.length >> 1]];
    // Equal predictions cannot be told apart.
    if (centre !== centres.at(-1)) members[centres.push(centre) - 1] = [];
    members[centres.length - 1].push(...own);
  }
  const bands = members.map((own, band) => ({
    centre: centres[band],
    ...sorted({ scores: takeValues(scores, own), weights: takeValues(weights, own) }),
  }));
  return { terms, bands, isSymmetric: rows.isForward };
}

/** The least score with this share of the weight at or below it, counting a new row as larger than all. */
function conformalQuantile({ scores, weights }: Scores, share: number): number | undefined {
  const total = weights?.reduce((sum, weight) => sum + weight, 0) ?? scores.length;
  // The margin keeps a product such as 0.95 · 20 from rounding up to the next rank.
  let wanted = share * total * (1 + 1 / effectiveCount(scores.length, weights)) * (1 - 1e-11);
  for (let rank = 0; rank < scores.length; rank++) {
    wanted -= weights ? weights[rank] : 1;
    if (wanted <= 0) return scores[rank];
  }
  return undefined;
}

function sizesOf(bands: readonly Band[]): Scores {
  const scores = Float64Array.from(
    bands.flatMap((band) => [...band.scores]),
    Math.abs,
  );
  return sorted({
    scores,
    weights: bands[0].weights && Float64Array.from(bands.flatMap(({ weights = [] }) => [...weights])),
  });
}

/** How many held-out rows the intervals rest on. */
export function rowsOf({ bands }: ErrorModel): number {
  const { scores, weights } = sizesOf(bands);
  return Math.floor(effectiveCount(scores.length, weights));
}

/** How far an interval reaches on each side, in spreads, by the prediction. Undefined if the rows are too few for the level. */
export function reachOf(
  { bands, isSymmetric }: ErrorModel,
  level: number,
): { below: Curve; above: Curve } | undefined {
  const knots = Float64Array.from(bands, ({ centre }) => centre);
  const sides = bands.flatMap(({ scores, weights }) => [
    { scores: scores.toReversed().map((score) => -score), weights: weights?.toReversed() },
    { scores, weights },
  ]);
  const own = sides.map((side) => (bands.length > 1 ? conformalQuantile(side, (1 + level) / 2) : undefined));
  const pooled = own.includes(undefined) ? conformalQuantile(sizesOf(bands), level) : 0;
  if (pooled === undefined) return undefined;
  // A level too high for a band must still reach as far as any lower one.
  const reaches = sides.map(({ scores }, side) =>
    Math.max(0, own[side] ?? Math.max(pooled, bands.length > 1 ? scores[scores.length - 1] : 0)),
  );
  const curve = (side: number): Curve => ({
    knots,
    values: knots.map((_, band) =>
      isSymmetric ? Math.max(reaches[2 * band], reaches[2 * band + 1]) : reaches[2 * band + side],
    ),
  });
  return { below: curve(0), above: curve(1) };
}

/** From the sizes of the held-out errors, which is all that a file of format 1 has. */
export const errorModelOf = (sizes: Float64Array): ErrorModel => ({
  terms: [],
  bands: [{ centre: 0, scores: sizes }],
});

export function readErrorModel(field: Field, columnCount: number): ErrorModel {
  const bands = field.get("bands").list((band): Band => {
    const scores = band.get("scores").vector();
    const weights = band.get("weights").optional()?.vector(scores.length);
    return { centre: band.get("centre").number(), scores, weights };
  });
  const isSound = ({ centre, scores, weights }: Band, band: number): boolean =>
    scores.length > 0 &&
    !(centre <= bands[band - 1]?.centre) &&
    !weights === !bands[0].weights &&
    !weights?.some((weight) => weight <= 0);
  if (bands.length === 0 || !bands.every(isSound)) throw field.invalid("the errors of held-out rows");
  return {
    terms: field.get("terms").list((term) => readSpreadTerm(term, columnCount)),
    bands,
    isSymmetric: field.get("isSymmetric").optional()?.boolean(),
  };
}
