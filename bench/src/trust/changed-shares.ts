import { printTable, type Suite } from "../harness.js";
import {
  BATCH_ROWS,
  batchesOf,
  CLASSIFICATIONS,
  judge,
  modelOf,
  rate,
  readGrouped,
  TRAINING_ROWS,
} from "./batches.js";
import { mean } from "./tables.js";

const DRAWS_PER_REPEAT = 2;
const BATCHES = 10;

class Tally {
  readonly drifts: boolean[] = [];
  readonly alarms: boolean[] = [];
  readonly groupAlarms: boolean[] = [];
  readonly whole: ReturnType<typeof judge> = [];
  readonly groups: ReturnType<typeof judge> = [];

  get cells(): string[] {
    const intervals = [this.whole, this.groups].flatMap((judged) => [
      rate(judged.map(({ holds }) => holds)),
      (100 * mean(judged.map(({ width }) => width))).toFixed(1),
    ]);
    return [...[this.drifts, this.alarms, this.groupAlarms].map(rate), ...intervals];
  }
}

/** Only the class shares change, so nothing should alarm, and the intervals should hold. */
export const changedShares: Suite = async ({ threads, repeats }) => {
  const rows: string[][] = [];
  const all = new Tally();
  const draws = DRAWS_PER_REPEAT * repeats;
  for (const question of CLASSIFICATIONS) {
    const { table, by } = await readGrouped(question);
    const own = new Tally();
    for (let seed = 0; seed < draws; seed++) {
      const { predictor, pool } = await modelOf(question, table, seed, threads);
      for (const { rows: batch, labels } of batchesOf(pool, question.target, BATCHES, seed)) {
        const { drifted } = await predictor.drift(batch);
        const result = await predictor.quantify(batch, { by });
        const { groups = [] } = result;
        const names = batch.column(by);
        for (const tally of [own, all]) {
          tally.drifts.push(drifted);
          tally.alarms.push(!result.assumptionHolds);
          tally.groupAlarms.push([result, ...groups].some(({ assumptionHolds }) => !assumptionHolds));
          if (result.assumptionHolds) tally.whole.push(...judge(result, labels));
          for (const group of groups.filter(({ assumptionHolds }) => assumptionHolds)) {
            tally.groups.push(
              ...judge(
                group,
                labels.filter((_, row) => names[row] === group.group),
              ),
            );
          }
        }
      }
    }
    rows.push([question.name, by, ...own.cells]);
  }
  console.log(
    `\nOnly the shares change: ${draws} models of ${TRAINING_ROWS} rows for each table, each with ${BATCHES} batches of ${BATCH_ROWS}. Widths are in points.`,
  );
  printTable(
    [
      "Table",
      "Grouped by",
      "drift alarms",
      "quantify alarms",
      "Also in any group",
      "Covers",
      "Width",
      "Covers by group",
      "Width",
    ],
    [...rows, ["All", "", ...all.cells]],
  );
};
