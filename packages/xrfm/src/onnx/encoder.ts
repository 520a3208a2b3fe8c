import { type Curve, type Encoding, LARGEST_SCORE, widthOf } from "@tabwise/core/toolkit/columns";
import type { GraphInputs } from "@tabwise/search";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { indexesOf, pickColumns, sideBySide } from "./algebra.js";
import { interpolate } from "./curves.js";

/** An encoding, the column that it reads, and the first that it writes. */
type Placed<Kind extends Encoding["kind"]> = Encoding & {
  readonly kind: Kind;
  readonly source: number;
  readonly start: number;
};

/** Some of the encoded columns. Like columns go through the graph together, or a wide table would need thousands of nodes. */
interface Piece {
  readonly values: Value;
  readonly columns: readonly number[];
}

export interface Encoded {
  readonly X: Value;
  /** A column that is NaN in the rows that the library would refuse, and 0 in the others. A graph cannot throw. */
  readonly refusals?: Value;
}

const isMissing = (values: Value): Value => values.graph.node("IsNaN", [values], "bool");

const numbersOf = (inputs: GraphInputs, encodings: readonly { readonly source: number }[]): Value =>
  inputs.numbers(encodings.map(({ source }) => source));

/** `result`, with zeros where `cells` are missing. */
const unlessMissing = (cells: Value, result: Value): Value =>
  cells.graph.scalar(0).where(isMissing(cells), result);

function standardScores(inputs: GraphInputs, all: readonly Placed<"scaled">[]): Piece[] {
  const scaled = all.filter(({ curve }) => !curve);
  if (scaled.length === 0) return [];
  const cells = numbersOf(inputs, scaled);
  const { graph } = cells;
  // In halves, which cannot overflow. A constant column is divided down to 0.
  const means = graph.numbers(scaled.map(({ scale }) => scale.mean / 2));
  const deviations = graph.numbers(
    scaled.map(({ scale }) => scale.deviation / 2 || Number.POSITIVE_INFINITY),
  );
  const scores = cells.div(2).sub(means).div(deviations).apply("Clip", [-LARGEST_SCORE, LARGEST_SCORE]);
  return [{ values: unlessMissing(cells, scores), columns: scaled.map(({ start }) => start) }];
}

/** The columns that are a curve of a number: those that take the place of its standard score, and its effect. */
function curveColumns(inputs: GraphInputs, scaled: readonly Placed<"scaled">[]): Piece[] {
  const curves = scaled.flatMap((each): (Curve & { source: number; column: number; missing: number })[] => {
    const { source, start, curve, effect } = each;
    return [
      ...(curve ? [{ ...curve, source, column: start, missing: 0 }] : []),
      ...(effect ? [{ ...effect, source, column: start + widthOf(each) - 1 }] : []),
    ];
  });
  if (curves.length === 0) return [];
  const cells = numbersOf(inputs, curves);
  const heights = interpolate(
    curves.map(({ knots, values }) => ({ x: knots, y: values })),
    cells,
  );
  const values = cells.graph.numbers(curves.map(({ missing }) => missing)).where(isMissing(cells), heights);
  return [{ values, columns: curves.map(({ column }) => column) }];
}

function seasons(inputs: GraphInputs, scaled: readonly Placed<"scaled">[]): Piece[] {
  // A cosine is a later sine, since older runtimes have no Cos for float64.
  const waves = scaled.flatMap(({ source, start, periods }) =>
    periods.flatMap((period, i) =>
      [0, 1].map((wave) => ({
        source,
        period,
        phase: (wave * Math.PI) / 2,
        column: start + 1 + 2 * i + wave,
      })),
    ),
  );
  if (waves.length === 0) return [];
  const times = numbersOf(inputs, waves);
  const [periods, phases] = [waves.map(({ period }) => period), waves.map(({ phase }) => phase)].map((list) =>
    times.graph.numbers(list),
  );
  const angles = times
    .apply("Mod", [periods], { fmod: 1 })
    .mul(2 * Math.PI)
    .div(periods)
    .add(phases);
  return [{ values: unlessMissing(times, angles.apply("Sin")), columns: waves.map(({ column }) => column) }];
}

function missingFlags(inputs: GraphInputs, scaled: readonly Placed<"scaled">[]): Piece[] {
  const flagged = scaled.filter(({ flagMissing }) => flagMissing);
  if (flagged.length === 0) return [];
  return [
    {
      values: isMissing(numbersOf(inputs, flagged)).cast("float64"),
      columns: flagged.map(({ start, periods }) => start + 1 + 2 * periods.length),
    },
  ];
}

function levelColumns(
  inputs: GraphInputs,
  { kind, source, start, levels }: Placed<"sign" | "one-hot">,
): Piece[] {
  if (levels.length === 0) return [];
  const codes = inputs.codes(source, levels);
  const isLevel = (places: readonly number[]): Value =>
    codes.equals(indexesOf(codes.graph, places)).cast("float64");
  if (kind === "sign") return [{ values: isLevel([1]).sub(isLevel([0])), columns: [start] }];
  return [{ values: isLevel([...levels.keys()]), columns: levels.map((_, level) => start + level) }];
}

function levelEffect(inputs: GraphInputs, encoding: Placed<"sign" | "one-hot">): Piece[] {
  const { source, start, effect } = encoding;
  if (!effect) return [];
  // The empty string is missing, and keeps the list from being empty. Any other cell gets -1, which is the last too.
  const codes = inputs.codes(source, [...effect.levels, ""]);
  return [
    {
      values: codes.graph.numbers([...effect.values, 0]).gather(codes),
      columns: [start + widthOf(encoding) - 1],
    },
  ];
}

/** What `TableEncoder.transform` does. */
export function emitEncoder(inputs: GraphInputs, encodings: readonly Encoding[]): Encoded {
  let width = 0;
  const placed = encodings.map((encoding, source) => {
    width += widthOf(encoding);
    return { ...encoding, source, start: width - widthOf(encoding) };
  });
  const raw = placed.filter((each) => each.kind === "raw");
  const scaled = placed.filter((each) => each.kind === "scaled");
  const pieces = [
    ...placed
      .filter((each) => each.type === "category")
      .flatMap((each) => [...levelColumns(inputs, each), ...levelEffect(inputs, each)]),
    ...[standardScores, curveColumns, seasons, missingFlags].flatMap((emit) => emit(inputs, scaled)),
  ];
  const checked: Value[] = [];
  if (raw.length > 0) {
    checked.push(numbersOf(inputs, raw));
    pieces.push({ values: checked[0], columns: raw.map(({ start }) => start) });
  }
  if (scaled.length > 0) {
    const cells = numbersOf(inputs, scaled);
    checked.push(unlessMissing(cells, cells));
  }
  const order = new Int32Array(width);
  for (const [place, column] of pieces.flatMap(({ columns }) => columns).entries()) order[column] = place;
  return {
    X: pickColumns(sideBySide(pieces.map(({ values }) => values)), order),
    refusals: checked.length > 0 ? sideBySide(checked).mul(0).sum(1) : undefined,
  };
}
