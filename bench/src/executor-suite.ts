import type { Suite } from "./harness.js";

export const executorSuite: Suite = () => Promise.reject(new Error("This suite is not written yet."));
