import { createHash } from "node:crypto";
import { Rng } from "@tabwise/core";

const rng = new Rng(0);

export const X = Array.from({ length: 600 }, () => [rng.normal(), rng.normal(), rng.normal()]);
export const y = X.map(([a, b]) => a + Math.sin(b) + 0.3 * rng.normal());

/** Equal for models whose files are equal, and short in a failure's message. */
export const digest = (model) => createHash("sha256").update(model.save()).digest("hex");
