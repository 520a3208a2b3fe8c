import type { Suite } from "./harness.js";

export const neuralSuite: Suite = () => Promise.reject(new Error("This suite is not written yet."));
