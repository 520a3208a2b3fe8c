import { routine } from "../code.js";
import { Lanes } from "../vectors.js";
import { assemble } from "./module.js";

/** Whether this engine accepts SIMD, or with `fma` the relaxed multiply-add too. */
export function supportsSimd(fma: boolean): boolean {
  if (typeof WebAssembly === "undefined") return false;
  const probe = routine("probe", [], (code) => {
    code.let(code.lanes.of(1).mulAdd(1, 1));
  });
  return WebAssembly.validate(assemble({ probe }, new Lanes("single", fma), false));
}
