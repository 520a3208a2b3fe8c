import { PredictStep } from "./steps/predict-step.js";
import { ResultsStep } from "./steps/results-step.js";
import { startTableStep } from "./steps/table-step.js";
import { TrainStep } from "./steps/train-step.js";

const results = new ResultsStep();
const predict = new PredictStep();

const train = new TrainStep((trained, data) => {
  predict.open(trained, data);
  results.open(trained, data);
});

startTableStep((data) => {
  results.close();
  predict.close();
  train.open(data);
});

// A file that misses its step would otherwise replace the page, and the model with it.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
