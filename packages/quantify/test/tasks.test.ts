import { expect, test } from "vitest";
import * as exported from "../src/index.js";
import { carriers } from "../src/tasks.js";

const wrappers = ["OneVsAll", "Ensemble", "AggregativeBootstrap"];
const methods = Object.values(exported).filter(
  ({ kind }) => kind && !["AggregativeQuantifier", "GridSearchQ"].includes(kind),
);
const partsOf = (model) => [model.constructor, model.options, model.classifier ?? model.quantifier];

test.each(methods.map((Method) => [Method.kind, Method]))(
  "a worker can rebuild an unfitted %s",
  (kind, Method) => {
    const model = wrappers.includes(kind) ? new Method(new exported.PACC()) : new Method();
    const carrier = carriers.find(({ carries }) => carries(model));
    expect(partsOf(carrier.unpack(carrier.pack(model)))).toEqual(partsOf(model));
  },
);
