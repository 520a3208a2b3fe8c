// A file from `train` is the estimator's own file with one more entry, so the estimator's `load` opens it too.
import { type FeatureInfo, modelKind, TabwiseError, type Warning } from "@tabwise/core";
import { extendModel, readModel, type Serialisable } from "@tabwise/core/toolkit";
import { readSchema } from "./schema/saved-schema.js";
import type { Schema } from "./schema/schema.js";
import { readBasis, type ShareBasis } from "./shares/basis.js";

const ENTRY = "predictor";
const VERSION = 1;

/** What training learned beside the model. */
export interface Attachment {
  readonly schema?: Schema;
  readonly basis?: ShareBasis;
  /** Why the task is what it is. */
  readonly reason: string;
  readonly warnings: readonly Warning[];
}

export function withAttachment(bytes: Uint8Array, attachment: Attachment | undefined): Uint8Array {
  return attachment
    ? extendModel(bytes, ENTRY, { version: VERSION, ...attachment } as unknown as Serialisable)
    : bytes;
}

/** Undefined for a file that an estimator saved. A regression counts as one class. */
export function readAttachment(
  bytes: Uint8Array,
  features: readonly FeatureInfo[],
  classCount: number,
): Attachment | undefined {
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
  return {
    schema,
    basis: basis && readBasis(basis, classCount, schema),
    reason: field.get("reason").string(),
    warnings: field.get("warnings").warnings(),
  };
}
