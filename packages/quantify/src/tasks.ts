// What an executor's workers import. Nothing else in this package may, since it pulls in every method.
import { CalibratedClassifier } from "@tabwise/calibration";
import * as classifiers from "@tabwise/classifiers";
import type { LabelledCollection, Task } from "@tabwise/core";
import {
  type Carrier,
  type EstimatorClass,
  estimatorCarrier,
  namedCarrier,
} from "@tabwise/core/toolkit/tasks";
import { foldTask } from "./aggregative/stage.js";
import { prevalenceErrors } from "./errors/registry.js";
import * as quantify from "./index.js";
import { memberTask } from "./meta/wrapper.js";
import { trialTask } from "./selection/trials.js";

export const tasks: readonly Task<never, unknown, never>[] = [foldTask, memberTask, trialTask];

const { APP, NPP, UPP, DirichletProtocol, PPP, hellingerDistance, topsoeDistance } = quantify;

const estimators = Object.entries<unknown>({ ...classifiers, ...quantify, CalibratedClassifier }).filter(
  (entry): entry is [string, EstimatorClass] => typeof entry[1] === "function" && "kind" in entry[1],
);

const protocolCarriers = Object.entries({ APP, NPP, UPP, DirichletProtocol, PPP }).map(
  ([name, Protocol]): Carrier => ({
    name,
    carries: (value) => value.constructor === Protocol,
    pack: ({ collection, options }: InstanceType<typeof Protocol>) => [collection, options],
    unpack: (parts: [LabelledCollection, never]) => new Protocol(...parts),
  }),
);

export const carriers: readonly Carrier[] = [
  ...estimators.map(([name, Class]) => estimatorCarrier(name, Class)),
  ...protocolCarriers,
  ...Object.entries({ ...prevalenceErrors, hellingerDistance, topsoeDistance }).map(([name, measure]) =>
    namedCarrier(name, measure),
  ),
];
