import type { Command } from "../command.js";

interface Entry {
  readonly summary: string;
  /** On demand, so that each command starts with only what it needs. */
  load(): Promise<{ readonly command: Command }>;
}

export const commands: Readonly<Record<string, Entry>> = {
  inspect: { summary: "Show how a table is read, or what a model knows", load: () => import("./inspect.js") },
  fit: { summary: "Train a model to predict one column of a table", load: () => import("./fit.js") },
  "cross-validate": {
    summary: "Score the whole of fit on several folds",
    load: () => import("./cross-validate.js"),
  },
  predict: { summary: "Apply a model to each row of a table", load: () => import("./predict.js") },
  evaluate: { summary: "Score a model on a table with known answers", load: () => import("./evaluate.js") },
  explain: { summary: "Show why a row gets its prediction", load: () => import("./explain.js") },
  drift: {
    summary: "Find the columns in which new rows differ from training",
    load: () => import("./drift.js"),
  },
  quantify: {
    summary: "Estimate the class shares of an unlabelled table",
    load: () => import("./quantify.js"),
  },
  calibrate: { summary: "Calibrate the scores of any other model", load: () => import("./calibrate.js") },
  report: { summary: "Write a page of scores and charts for a model", load: () => import("./report.js") },
  export: { summary: "Write a model as ONNX, or its row as a type", load: () => import("./export.js") },
  doctor: { summary: "Show what this machine will use, and why", load: () => import("./doctor.js") },
  worker: { summary: "Run the tasks of fits that other machines start", load: () => import("./worker.js") },
};
