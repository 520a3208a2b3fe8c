import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toOnnx, XRFMClassifier } from "@tabwise/xrfm";
import { type Case, cases } from "./customers.js";
import { labels, X } from "./samples.js";

const churned = ({ label }: Case): string => (label ? "yes" : "no");
const review = ({ label, record }: Case): string =>
  `A ${label ? "gripping" : "dull"} story ${record.age % 2 ? "set" : "told"} in ${record.city}`;
const sparse = ({ label, record, amount }: Case): string => `${label} 1:${record.age} 3:${amount}`;

function csv(rows: readonly Case[], toRecord: (row: Case, index: number) => object): string {
  const records = rows.map(toRecord);
  return [Object.keys(records[0]), ...records.map(Object.values)].join("\n");
}

/** The files that a snippet may read. */
export async function writeSampleFiles(folder: string): Promise<void> {
  const [known, fresh] = [cases(150, 0), cases(100, 1)];
  const labelled = (row: Case): object => ({ ...row.record, churned: churned(row) });
  const churn = await new XRFMClassifier().fit(
    known.map(({ record }) => record),
    known.map(churned),
    { targetName: "churned" },
  );
  const files = {
    "customers.csv": csv(known, labelled),
    "last-month.csv": csv(fresh, labelled),
    "new-customers.csv": csv(fresh, ({ record }) => record),
    "this-year.csv": csv(fresh, ({ record }, index) => ({ ...record, date: `2024-0${1 + (index % 3)}-15` })),
    "sales.csv": csv(known, ({ record, amount }) => ({ ...record, amount })),
    "scores.csv": csv(known, (row) => ({ churned: churned(row), probability_yes: row.probability })),
    "reviews.txt": known.map((row) => `${row.label}\t${review(row)}`).join("\n"),
    "train.tsv": ["label\ttext", ...known.map((row) => `${row.label}\t${review(row)}`)].join("\n"),
    "batch.txt": ["text", ...fresh.map(review)].join("\n"),
    "train.svm": known.map(sparse).join("\n"),
    "test.svm": fresh.map(sparse).join("\n"),
    "churn.tabwise": churn.save(),
    "model.onnx": toOnnx(await new XRFMClassifier().fit(X(), labels())),
  };
  mkdirSync(folder);
  cpSync(new URL("../../../examples/data", import.meta.url), join(folder, "examples", "data"), {
    recursive: true,
  });
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
}
