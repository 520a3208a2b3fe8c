import { SparseDesign } from "@tabwise/classifiers/toolkit";
import { Rng, type RunOptions } from "@tabwise/core";
import { allRows, shuffled, type TrainingRows, zeros } from "@tabwise/core/toolkit";
import type { Fold } from "@tabwise/search";
import { addScaled } from "@tabwise/tensor/toolkit";
import { blocksOf } from "../ensemble/blocks.js";
import { encodeTexts, type ScoredText, withScores } from "./columns.js";
import { fitWeights, type Goal, goalOf, outputsOf } from "./linear.js";
import { lengthOf, scoresOf, type TextScorer, type WordWeights, weigh } from "./scorer.js";
import { type Document, documentsOf, learnVocabulary } from "./terms.js";

const BLOCKS = 5;
/** Of one column: its terms times its scores. */
const MOST_WEIGHTS = 400_000;
const MOST_TERMS = 100_000;
/** Words are learned from a sample of the rows with at most this many terms. */
const MOST_TERMS_READ = 1e7;
/** Work is in terms, and each score after the first adds a share to it. Under a time limit it takes about a third. */
const MOST_WORK = 5e7;
const WORK_OF_SCORE = 0.25;
const WORK_FOR_EACH_SECOND = 1e5;
const FEWEST_SAMPLED_ROWS = 1000;

interface TextColumn {
  readonly name: string;
  readonly position: number;
  readonly documents: readonly Document[];
}

/** What all the text columns of one fit share. */
interface Lesson {
  /** The rows to learn from, and their indexes in the table. */
  readonly rows: TrainingRows;
  readonly sample: Int32Array;
  /** For each row of the table, its block, or -1 if it is not a training row. */
  readonly blocks: Int32Array;
  readonly goal: Goal;
}

/** The rows as the members see them, and what reads later rows. */
export interface LearnedTexts {
  readonly rows: TrainingRows;
  readonly scorers: readonly TextScorer[];
}

/**
 * Each training row is scored by the model that left its block out, so that the members see how good the scores
 * of new rows are. Any other row gets the mean of those models.
 */
async function learnColumn(
  { name, position, documents }: TextColumn,
  { rows, sample, blocks, goal }: Lesson,
  signal?: AbortSignal,
): Promise<ScoredText> {
  const { outputs } = goal;
  const own = Array.from(sample, (row) => documents[row]);
  const most = Math.min(MOST_TERMS, Math.floor(MOST_WEIGHTS / outputs));
  const vocabulary = await learnVocabulary(own, rows.groups ?? sample, most, signal);
  const none = (): WordWeights => ({
    weights: zeros(outputs, vocabulary.terms.length),
    intercepts: new Float64Array(outputs),
  });
  const design = new SparseDesign(weigh(own, vocabulary));
  const models: WordWeights[] = [];
  const mean = none();
  for (let block = 0; block < BLOCKS; block++) {
    const costs = goal.costs.map((cost, at) =>
      blocks[sample[at]] === block || own[at].words === 0 ? 0 : cost,
    );
    const isPossible = design.columns > 0 && costs.some((cost) => cost > 0);
    const { weights, intercepts } = isPossible
      ? await fitWeights(design, goal.lossOf(costs), signal)
      : none();
    models.push({ weights, intercepts });
    addScaled(mean.weights.data, 0, 1 / BLOCKS, weights.data, 0, weights.data.length);
    addScaled(mean.intercepts, 0, 1 / BLOCKS, intercepts, 0, outputs);
  }
  const lengths = own.map(lengthOf);
  const blankLength = lengths.includes(0) ? 0 : lengths.reduce((sum, length) => sum + length) / own.length;
  const scorer = { name, position, blankLength, ...vocabulary, ...mean };
  const scores = await scoresOf(documents, scorer, (row) => models[blocks[row]] ?? mean, signal);
  return { scorer, documents, scores };
}

/** Learns the text columns of one table, from all its rows or from those of a fold. It reads each text once. */
export class TextLearner {
  readonly #rows: TrainingRows;
  readonly #columns: readonly TextColumn[];
  /** The most rows that words are learned from. */
  readonly #mostRows: number;

  private constructor(rows: TrainingRows, columns: readonly TextColumn[], seconds: number) {
    this.#rows = rows;
    this.#columns = columns;
    let terms = 0;
    for (const { documents } of columns) for (const document of documents) terms += document.terms.length;
    const work = Math.min(MOST_WORK, WORK_FOR_EACH_SECOND * seconds);
    const affordable = Math.min(MOST_TERMS_READ, work / (1 + WORK_OF_SCORE * (outputsOf(rows) - 1)));
    this.#mostRows = Math.max(FEWEST_SAMPLED_ROWS, Math.floor((rows.count * affordable) / terms));
  }

  /** Undefined if no column is text. `seconds` is the time limit of the whole fit. */
  static async of(rows: TrainingRows, seconds: number, run: RunOptions): Promise<TextLearner | undefined> {
    const columns: TextColumn[] = [];
    for (const [position, column] of rows.table.columns.entries()) {
      if (column.type === "category" && column.isText)
        columns.push({ name: column.name, position, documents: await documentsOf(column, run.signal) });
    }
    if (columns.length === 0) return undefined;
    const learner = new TextLearner(rows, columns, seconds);
    const [count, total] = [learner.#mostRows, rows.count];
    if (count < total) {
      const names = columns.map(({ name }) => name);
      const advice =
        WORK_FOR_EACH_SECOND * seconds < MOST_TERMS_READ ? " A longer time limit allows more." : "";
      const message = `There is so much text that its words are learned from ${count} of the ${total} rows.${advice}`;
      run.onWarning?.({ code: "TEXT_SAMPLED", message, column: names[0], columns: names, count, total });
    }
    return learner;
  }

  /** No target outside `train` is read. */
  async learn(train: Int32Array, signal?: AbortSignal): Promise<LearnedTexts> {
    const all = this.#rows;
    const order = shuffled(train, new Rng(0));
    const blocks = new Int32Array(all.count).fill(-1);
    for (const [at, block] of blocksOf(all.factsOf(order), BLOCKS).entries()) blocks[order[at]] = block;
    const sample = order.slice(0, this.#mostRows);
    const rows = all.take(sample);
    const goal = await goalOf(rows, rows.table.drop(...this.#columns.map(({ name }) => name)), signal);
    const texts: ScoredText[] = [];
    for (const column of this.#columns)
      texts.push(await learnColumn(column, { rows, sample, blocks, goal }, signal));
    return { rows: all.withTable(withScores(all.table, texts)), scorers: texts.map(({ scorer }) => scorer) };
  }

  learnAll(signal?: AbortSignal): Promise<LearnedTexts> {
    return this.learn(allRows(this.#rows.count), signal);
  }

  /** The fold with scores of its own, which have seen none of its held-out rows. */
  async encodeFold(fold: Fold, signal?: AbortSignal): Promise<Fold> {
    const { test } = fold;
    if (!test?.length) return fold;
    const { rows, scorers } = await this.learn(fold.train, signal);
    return {
      ...fold,
      rows,
      held: { ...fold.held, table: rows.table.take(test) },
      encode: (table, run) => encodeTexts(scorers, "X", table, run.signal),
    };
  }
}
