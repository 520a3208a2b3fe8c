import type { Suite } from "./harness.js";

export const accuracySuite: Suite = () => Promise.reject(new Error("This suite is not written yet."));
