import { Rng } from "@tabwise/core";
import type { RowFacts } from "@tabwise/core/toolkit";
import { encode } from "@tabwise/rfm/internal";
import type { Settings } from "../options.js";
import { balancedShape, type TreeProblem } from "../tree/split.js";
import type { Prepared } from "./prepare.js";
import type { XRFMModel } from "./xrfm-model.js";

/** The shares of its training rows that a tree may hold out for its leaves and split models. */
const LEAST_INNER_SHARE = 0.05;
const MOST_INNER_SHARE = 0.2;

/** Rows in groups or in time cannot be held out one by one, so the splitter picks them once for the whole tree. */
function innerRolesOf(facts: RowFacts, validationRows: number, settings: Settings): Int32Array | undefined {
  if (facts.splitter.name === "random") return undefined;
  const { depth, leafRows } = balancedShape(facts.count, settings);
  if (depth === 0 && !settings.numberOfSplits) return undefined;
  const wanted = (settings.refillSize - validationRows / 2 ** depth) / leafRows;
  const share = Math.max(LEAST_INNER_SHARE, Math.min(MOST_INNER_SHARE, wanted));
  const { train, test } = facts.holdOut(1 - share, new Rng(settings.seed).nextSeed());
  const roles = new Int32Array(facts.count);
  for (const row of train) roles[row] = 1;
  for (const row of test) roles[row] = -1;
  return roles;
}

/** What a forest is grown from, as plain data that an executor can carry. */
export function problemOf(
  { layout, coding, training, validation, facts }: Prepared,
  settings: Settings,
): TreeProblem {
  const innerRoles = innerRolesOf(facts, validation.X.rows, settings);
  const targets = encode(coding, training.truth);
  return { layout, coding, training, validation, targets, settings, innerRoles };
}

/** Settings that repeat, with no rows held out, what held-out rows chose for these models. */
export function withChoicesOf(models: readonly XRFMModel[], settings: Settings): Settings {
  const rounds = models.flatMap(({ forest }) => forest.leaves.map(({ state }) => state.iteration));
  const iters = rounds.sort((a, b) => a - b)[rounds.length >> 1];
  return { ...settings, iters, refillSize: 0, splitTemperature: models[0].temperature };
}
