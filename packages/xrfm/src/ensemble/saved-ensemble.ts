import type { CalibratorLike } from "@tabwise/calibration";
import type { Field, Serialisable } from "@tabwise/core/toolkit";
import { taskOf } from "@tabwise/rfm/internal";
import type { Family, ModelShape } from "@tabwise/search";
import { errorModelOf, readErrorModel } from "../intervals/conformal.js";
import { readOptionsText, readXRFM, XRFM_FAMILY } from "../model/read-model.js";
import { XRFMModel } from "../model/xrfm-model.js";
import type { Settings } from "../options.js";
import { readTexts } from "../text/columns.js";
import { calibrationState, readCalibration } from "./calibrating.js";
import { readRule, ruleState } from "./decision.js";
import type { ClassOutput, Ensemble, Member, NumberOutput } from "./ensemble.js";
import { readFamily, readTrial } from "./trials.js";
import { readValidation } from "./validation.js";

/** Format 1 had one layout for fixed models and another for tuned ones, and only xRFM members. */
export const FORMAT_VERSION = 2;

type Members = Omit<Ensemble, "output">;

export function ensembleState(ensemble: Ensemble): Serialisable {
  const { members, features, byName, trials, trainingRows, validation, targetName, warnings, output } =
    ensemble;
  const own =
    "classes" in output
      ? {
          classes: output.classes,
          ...calibrationState(output.calibration),
          rule: output.rule && ruleState(output.rule, output.classes),
        }
      : { isVector: output.isVector, nonNegative: output.nonNegative, errors: output.errors?.() };
  return {
    ensemble: {
      members: members.map(({ family, weight, options, model }) => ({
        family,
        weight,
        options,
        model: model.state,
      })),
      features: features.map(({ name, type }) => ({ name, type })),
      trials: trials.map(({ family, options, rows, score, error }) => ({
        family,
        options,
        rows,
        score,
        error,
      })),
      texts: ensemble.texts,
      ...{ byName, trainingRows, validation, targetName, warnings },
    },
    ...own,
  };
}

function readRecord(field: Field): Pick<Ensemble, "trainingRows" | "validation" | "targetName" | "warnings"> {
  return {
    trainingRows: field.get("trainingRows").optional()?.integer(1),
    validation: readValidation(field.get("validation")),
    targetName: field.get("targetName").optional()?.string(),
    warnings: field.get("warnings").warnings(),
  };
}

/** `familyOf` finds the families other than xRFM. */
export function readMembers(
  state: Field,
  { task, kinds }: Omit<ModelShape, "features">,
  familyOf?: (name: string) => Family,
): Members {
  const field = state.get("ensemble");
  const features = field.get("features").list((feature) => ({
    name: feature.get("name").string(),
    type: feature.get("type").oneOf(["number", "boolean", "date", "category"]),
  }));
  const shape = { task, kinds, features };
  const members = field.get("members").list((member): Member => {
    const [family, saved] = [readFamily(member), member.get("model")];
    const model =
      family === XRFM_FAMILY
        ? readXRFM(saved, member.get("settings").optional() ?? saved.get("settings"), shape)
        : familyOf?.(family).read(saved, shape);
    if (!model) throw member.invalid("an xRFM");
    return {
      family,
      model,
      weight: member.get("weight").positive(),
      options: readOptionsText(member.get("options")),
    };
  });
  const total = members.reduce((sum, { weight }) => sum + weight, 0);
  if (Math.abs(total - 1) > 1e-9 || members.some(({ model }) => model.width !== members[0].model.width))
    throw field.invalid("an ensemble");
  const trials = field.get("trials").list(readTrial);
  const texts = readTexts(field.get("texts"), features);
  return { members, features, texts, trials, byName: field.get("byName").boolean(), ...readRecord(field) };
}

/** Of a fixed estimator, whose options are `settings`. */
export function readLoneMember(
  state: Field,
  shape: Omit<ModelShape, "features">,
  settings: Settings,
): Members {
  if (state.get("ensemble").optional()) return readMembers(state, shape);
  const field = state.get("model");
  const model = XRFMModel.read(field, settings);
  if (taskOf(model.forest.coding) !== shape.task) throw field.invalid(`a model for ${shape.task}`);
  const { features, byName } = model.encoder;
  const members = [{ family: XRFM_FAMILY, weight: 1, options: "{}", model }];
  return { members, features, byName, trials: [], ...readRecord(field) };
}

export function readClassOutput(
  state: Field,
  { members }: Members,
  calibrator?: CalibratorLike,
): ClassOutput {
  const classes = state.get("classes").classes();
  if (members[0].model.width !== classes.length) throw state.invalid("a classifier");
  const rule = state.get("rule").optional();
  return {
    classes,
    calibration: calibrator && readCalibration(state, calibrator, classes.length),
    rule: rule && readRule(rule, classes),
  };
}

export function readNumberOutput(state: Field, { members, features }: Members): NumberOutput {
  const { width } = members[0].model;
  const isVector = state.get("isVector").boolean();
  const residuals = state.get("residuals").optional()?.matrix(width);
  const errors = residuals
    ? Array.from({ length: width }, (_, output) => errorModelOf(Float64Array.from(residuals.row(output))))
    : state
        .get("errors")
        .optional()
        ?.list((each) => readErrorModel(each, features.length));
  if ((isVector && width > 1) || (errors && errors.length !== width)) throw state.invalid("a regression");
  const nonNegative = state
    .get("nonNegative")
    .optional()
    ?.list((output) => output.integer(0, width - 1));
  return { isVector, errors: errors && (() => errors), nonNegative: nonNegative ?? [] };
}
