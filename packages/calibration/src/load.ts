import { modelKind, TabwiseError } from "@tabwise/core";
import { describe, readKinds } from "@tabwise/core/toolkit";
import type { Calibrator, LoadOptions } from "./calibrator.js";
import { ownKinds } from "./wrappers/wrappers.js";

/** Opens the saved form of any of this package's calibrators. */
export function loadCalibrator(bytes: Uint8Array, options: LoadOptions = {}): Calibrator {
  readKinds("loadCalibrator", options);
  const kind = modelKind(bytes);
  const found = ownKinds(options).find((candidate) => candidate.kind === kind);
  if (found) return found.load(bytes) as Calibrator;
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a model of kind ${describe(kind)}, which is not a calibrator of this release. Open it with that class's load().`,
  );
}
