// A file from `train` is the estimator's own file with one more entry, so the estimator's `load` opens it too.
import { type FeatureInfo, type Label, modelKind, TabwiseError, type Warning } from "@tabwise/core";
import { extendModel, readModel, type Serialisable } from "@tabwise/core/toolkit";
import { decisionState, readDecision } from "./deciding/decide.js";
import type { Decision } from "./deciding/options.js";
import { backgroundState, readBackground } from "./explaining/background.js";
import { readImportance } from "./explaining/importance.js";
import type { Insights } from "./explaining/insights.js";
import { readSchema } from "./schema/saved-schema.js";
import type { Schema } from "./schema/schema.js";
import { readBasis, type ShareBasis } from "./shares/basis.js";

const ENTRY = "predictor";
const VERSION = 1;

/** What training learned beside the model. */
export interface Attachment extends Insights {
  readonly schema?: Schema;
  readonly basis?: ShareBasis;
  /** Why the task is what it is. */
  readonly reason?: string;
  readonly decision?: Decision;
  readonly warnings: readonly Warning[];
}

export function withAttachment(bytes: Uint8Array, attachment: Attachment | undefined): Uint8Array {
  if (!attachment) return bytes;
  const { decision, background } = attachment;
  const state = {
    version: VERSION,
    ...attachment,
    decision: decision && decisionState(decision),
    background: background && backgroundState(background),
  };
  return extendModel(bytes, ENTRY, state as unknown as Serialisable);
}

/** Undefined for a file that an estimator saved. `classes` is empty for a regression. */
export function readAttachment(
  bytes: Uint8Array,
  features: readonly FeatureInfo[],
  classes: readonly Label[],
): Attachment | undefined {
  const classCount = Math.max(1, classes.length);
  const { state } = readModel({ kind: modelKind(bytes), version: Number.POSITIVE_INFINITY }, bytes);
  const field = state.get(ENTRY).optional();
  if (!field) return undefined;
  const version = field.get("version").integer(1);
  if (version > VERSION) {
    throw new TabwiseError(
      "NEWER_MODEL",
      `This model's schema was saved in format version ${version}, which is newer than this release reads (${VERSION}). Upgrade Tabwise to open it.`,
    );
  }
  const [described, basis] = [field.get("schema").optional(), field.get("basis").optional()];
  const schema = described && readSchema(described, features, classCount);
  const [decision, importance, background] = ["decision", "importance", "background"].map((name) =>
    field.get(name).optional(),
  );
  return {
    schema,
    basis: basis && readBasis(basis, classCount, schema),
    reason: field.get("reason").optional()?.string(),
    warnings: field.get("warnings").warnings(),
    decision: decision && readDecision(decision, classes),
    importance:
      importance &&
      readImportance(
        importance,
        features.map(({ name }) => name),
      ),
    background: background && readBackground(background, schema?.columns ?? features),
  };
}
