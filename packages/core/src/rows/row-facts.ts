import { TabwiseError } from "../errors.js";
import { allRows, type Split } from "../splits.js";
import { checkedSplitter } from "./own-splitter.js";
import {
  assertOneForEachRow,
  type RowOptions,
  readGroups,
  readTimes,
  readWeights,
  weightedRows,
} from "./row-options.js";
import type { SplitRows, Splitter } from "./splitter.js";
import { namedSplitter } from "./splitters.js";

/** The entries of `values` at `rows`, in that order. */
export function takeValues<Values extends Int32Array | Float64Array | undefined>(
  values: Values,
  rows: ArrayLike<number>,
): Values {
  if (!values) return values;
  const taken = values instanceof Int32Array ? new Int32Array(rows.length) : new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken as Values;
}

function splitterOf({ groups, time, splitter }: RowOptions): Required<Splitter> {
  if (typeof splitter === "object") return checkedSplitter(splitter);
  const implied = time ? (groups ? "group-time" : "time") : groups ? "group" : "random";
  const name = splitter ?? implied;
  const lacking = name.includes("group") && !groups ? "groups" : name.includes("time") && !time && "time";
  if (!lacking) return namedSplitter(name);
  throw new TabwiseError("INVALID_OPTION", `The splitter "${name}" needs the option ${lacking}.`);
}

/** The classes, weights, groups and times of some rows, and the way to split them. It holds no features. */
export class RowFacts implements SplitRows {
  /** The number of rows. */
  readonly count: number;
  /** Where each stands in the table that `fit` was given. */
  readonly positions: Int32Array;
  /** The index of each row's class. Absent for regression. */
  readonly labels?: Int32Array;
  /** Positive, with a mean of 1 over the whole table. Absent if all rows count the same. */
  readonly weights?: Float64Array;
  /** A number for each row's group. */
  readonly groups?: Int32Array;
  /** A number for each row's time. */
  readonly time?: Float64Array;
  /** What `folds` and `holdOut` ask. */
  readonly splitter: Required<Splitter>;

  protected constructor(rows: SplitRows, splitter: Required<Splitter>) {
    this.count = rows.count;
    this.positions = rows.positions;
    this.labels = rows.labels;
    this.weights = rows.weights;
    this.groups = rows.groups;
    this.time = rows.time;
    this.splitter = splitter;
  }

  /**
   * Checks the options of a fit on `rowCount` rows, whose class indexes are `labels`. Rows of weight 0 are left out:
   * `positions` lists the others.
   */
  static read(rowCount: number, options: RowOptions = {}, labels?: Int32Array): RowFacts {
    const { weights, groups, time } = options;
    for (const [name, values] of Object.entries({ weights, groups, time }))
      if (values) assertOneForEachRow(name, values, rowCount);
    const positions = weights ? weightedRows(weights) : allRows(rowCount);
    const rows = {
      count: positions.length,
      positions,
      labels: takeValues(labels, positions),
      weights: weights && readWeights(weights, positions),
      groups: groups && readGroups(groups, positions),
      time: time && readTimes(time, positions),
    };
    return new RowFacts(rows, splitterOf(options));
  }

  /** Whether the newest rows are the ones held out. A final fit must then take them in. */
  get isForward(): boolean {
    return this.time !== undefined && !["random", "group"].includes(this.splitter.name);
  }

  /** These rows, in this order. */
  take(rows: ArrayLike<number>): RowFacts {
    const taken = {
      count: rows.length,
      positions: takeValues(this.positions, rows),
      labels: takeValues(this.labels, rows),
      weights: takeValues(this.weights, rows),
      groups: takeValues(this.groups, rows),
      time: takeValues(this.time, rows),
    };
    return new RowFacts(taken, this.splitter);
  }

  /**
   * `count` folds, or fewer if the rows, groups or times are too few. Each `train` is in random order. In time, the
   * folds hold out only the newer half of the rows, and a `train` may lack a class.
   */
  folds(count: number, seed: number): Split[] {
    return [...this.splitter.folds(this, { folds: count, seed })];
  }

  /** One split, with about `trainProp` of the rows in `train`. `test` is empty if no rows can be held out. */
  holdOut(trainProp: number, seed: number): Split {
    return this.splitter.holdOut(this, { trainProp, seed });
  }

  /** The options that make the fit of an inner model on just these rows weigh and split them in the same way. */
  get options(): RowOptions {
    const { weights, groups, time, positions, splitter } = this;
    const varying = <Values extends Int32Array | Float64Array>(values?: Values): Values | undefined =>
      values?.some((value) => value !== values[0]) ? values : undefined;
    const inner = { weights, groups: varying(groups), time: varying(time) };
    const outer = (rows: SplitRows): SplitRows => ({
      ...rows,
      groups: takeValues(groups, rows.positions),
      time: takeValues(time, rows.positions),
      positions: takeValues(positions, rows.positions),
    });
    const same: Splitter = {
      name: splitter.name,
      folds: (rows, options) => splitter.folds(outer(rows), options),
      holdOut: (rows, options) => splitter.holdOut(outer(rows), options),
    };
    const isImplied = splitter.name === splitterOf(inner).name;
    const entries = Object.entries({ ...inner, splitter: isImplied ? undefined : same });
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }
}
