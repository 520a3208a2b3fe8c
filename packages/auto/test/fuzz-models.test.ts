import * as calibration from "@tabwise/calibration";
import * as classifiers from "@tabwise/classifiers";
import * as datasets from "@tabwise/datasets";
import * as quantify from "@tabwise/quantify";
import * as rfm from "@tabwise/rfm";
import * as xrfm from "@tabwise/xrfm";
import { MeanProducts } from "../../calibration/test/mean-products.js";
import { testSavedFiles } from "../../core/test/saved-files.js";
import { TextClassifier } from "../src/shares/text-classifier.js";

// The base class has no files of its own.
const { AggregativeQuantifier: _, ...quantifiers } = quantify;
const holdsClassifier = (Class) =>
  Class === calibration.CalibratedClassifier || Class.prototype instanceof quantify.AggregativeQuantifier;

testSavedFiles(
  { calibration, classifiers, datasets, quantify: quantifiers, rfm, xrfm, auto: { TextClassifier } },
  1000,
  (Class, bytes) =>
    Class.load(bytes, holdsClassifier(Class) ? { kinds: [MeanProducts, TextClassifier] } : undefined),
);
