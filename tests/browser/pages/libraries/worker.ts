import { tour } from "./tour.js";

tour(location.origin).then(
  (outcome) => postMessage(outcome),
  (error) => postMessage(error),
);
