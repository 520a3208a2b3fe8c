import { OnnxClassifier } from "@tabwise/classifiers";
import { toOnnx, XRFMClassifier } from "@tabwise/xrfm";

const exported = (saved: readonly number[]): Uint8Array =>
  toOnnx(XRFMClassifier.load(Uint8Array.from(saved)));

Object.assign(globalThis, {
  exportModel: (saved: readonly number[]): number[] => [...exported(saved)],
  importModel: (saved: readonly number[]): Promise<string> =>
    new OnnxClassifier(exported(saved)).predict([]).then(String, String),
});
