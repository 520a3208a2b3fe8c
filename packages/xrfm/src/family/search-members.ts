import { TableEncoder } from "@tabwise/core/toolkit/columns";
import { leafDefaults, unusedLeafOptions, warnOfUnused } from "@tabwise/rfm/internal";
import { search } from "@tabwise/search";
import type { FindMembers } from "../ensemble/fit-ensemble.js";
import { optionsText } from "../ensemble/trials.js";
import { XRFM_FAMILY } from "../model/read-model.js";
import { evaluatorOf } from "./evaluator.js";
import { xrfmFamily } from "./family.js";
import type { AutoSettings } from "./options.js";
import { familyNamed } from "./registry.js";

/** The members of a tuned estimator. */
export function searchMembers(settings: AutoSettings): FindMembers {
  const {
    models = [XRFM_FAMILY],
    tuningMetric,
    topK,
    nCv: folds,
    maxEnsembleSize,
    executor,
    seed,
  } = settings;
  return async ({ rows, validation, backend, clock, scorer, encodeFold }, run) => {
    const { signal } = run;
    warnOfUnused(unusedLeafOptions({ ...leafDefaults, tuningMetric, topK }), run);
    const hasXRFM = models.includes(XRFM_FAMILY);
    // Bad cells are reported here, by their place in the caller's table, and not once for each candidate.
    const { table, byName, positions, weights, groups } = rows;
    const onWarning = hasXRFM ? run.onWarning : undefined;
    const reading = { signal, onWarning, preprocess: true, byName, positions, weights, groups };
    const standard = await TableEncoder.fit("X", table, reading);
    if (validation) await standard.transform("validation.X", validation.table, signal);

    // The slowest goes last.
    const families = [
      ...models.flatMap((each) =>
        each === XRFM_FAMILY ? [] : typeof each === "string" ? familyNamed(each) : each,
      ),
      ...(hasXRFM ? [xrfmFamily(settings, standard.width)] : []),
    ];
    const evaluator = evaluatorOf(scorer, Boolean(settings.calibration), backend);
    const options = {
      families,
      evaluator,
      clock,
      folds,
      validation,
      encodeFold,
      maxEnsembleSize,
      backend,
      executor,
      seed,
    };
    const {
      members,
      trials,
      heldOut,
      bestScore,
      rows: trainingRows,
    } = await search(rows, { ...options, ...run });
    const withText = <Item extends { readonly options: object }>(
      item: Item,
    ): Omit<Item, "options"> & { options: string } => ({
      ...item,
      options: optionsText(item.options),
    });
    const { features } = standard;
    return {
      members: members.map(withText),
      trials: trials.map(withText),
      features,
      trainingRows,
      heldOut,
      bestScore,
    };
  };
}
