import type { Family } from "@tabwise/search";
import { readXRFM, XRFM_FAMILY } from "../model/read-model.js";
import type { AutoSettings } from "./options.js";
import { portfolioTuner } from "./portfolio-tuner.js";
import { randomTuner } from "./random-tuner.js";

/** xRFM as a search sees it. `encodedWidth` is that of the table under the standard encoding. */
export function xrfmFamily(settings: AutoSettings, encodedWidth: number): Family {
  const { space } = settings;
  return {
    name: XRFM_FAMILY,
    tuner: (problem) =>
      space === "portfolio"
        ? portfolioTuner(problem, settings, encodedWidth)
        : randomTuner(space, problem, settings),
    read: (state, shape) => readXRFM(state, state.get("settings"), shape),
  };
}
