import type { Suite } from "./harness.js";

export const svmperfSuite: Suite = () => Promise.reject(new Error("This suite is not written yet."));
