import { PredictStep } from "./steps/predict-step.js";
import { ResultsStep } from "./steps/results-step.js";
import { TableStep } from "./steps/table-step.js";
import { TrainStep } from "./steps/train-step.js";
import { fill } from "./ui/dom.js";
import { notice } from "./ui/notice.js";
import { type Model, targetOf } from "./work/model.js";

// A model stays until another replaces it, so that a wrong file or a cancelled run loses nothing.
let model: Model | undefined;
let isSaved = true;
/** Whether a saved model's file is still what the first step shows. */
let isOpenFile = false;

function markIfStale(): void {
  const isStale = model && !isOpenFile && !train.isCurrent(model);
  const text =
    model &&
    `This is still the earlier model, which predicts “${targetOf(model)}” and came from ${model.source.file.name}. It does not follow the choices above until you train again.`;
  for (const area of document.querySelectorAll(".stale"))
    fill(area, isStale && notice("warning", text ?? ""));
}

function onModel(next: Model): void {
  model = next;
  isOpenFile = next.training === undefined;
  isSaved = isOpenFile;
  predict.open(next);
  results.open(next);
  markIfStale();
}

const predict = new PredictStep();

const results = new ResultsStep({
  remedies: (message, { training }) => (training ? train.remedies(message, training.data) : []),
  onDecision(next): void {
    model = next;
    isSaved = false;
    predict.redo(next);
  },
  onSaved(): void {
    isSaved = true;
  },
});

const train: TrainStep = new TrainStep({
  onModel,
  onChange: markIfStale,
  reread: (source) => table.read(source),
});

const table: TableStep = new TableStep({
  onModel,
  onData(data): void {
    isOpenFile = false;
    train.show(data);
    markIfStale();
  },
});

addEventListener("beforeunload", (event) => {
  if (!isSaved) event.preventDefault();
});

// A file that misses its step would otherwise replace the page, and the model with it.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
