import { createHash } from "node:crypto";
import { Rng } from "@tabwise/core";
import { loadModule } from "@tabwise/core/toolkit/executors";

// As the executors import them. The test runner's own import may give a second copy, which would run inline.
const { kinds } = await loadModule(new URL("fixtures/own-code.js", import.meta.url).href);
const own = (name: string) => kinds.find((kind) => kind.name === name);
export const [gatedSplit, hangingDivergence, Stump, worstError] = [
  "gatedSplit",
  "hangingDivergence",
  "Stump",
  "worst",
].map(own);

const rng = new Rng(0);

export const X = Array.from({ length: 600 }, () => [rng.normal(), rng.normal(), rng.normal()]);
export const y = X.map(([a, b]) => a + Math.sin(b) + 0.3 * rng.normal());

/** Equal for models whose files are equal, and short in a failure's message. */
export const digest = (model) => createHash("sha256").update(model.save()).digest("hex");
