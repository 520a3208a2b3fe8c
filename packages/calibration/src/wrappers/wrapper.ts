import type { Loadable } from "@tabwise/core";
import { checkValue, type Field, readPart } from "@tabwise/core/toolkit";
import { Calibrator, type CalibratorLike } from "../calibrator.js";
import { calibratorRule } from "./inner.js";

/** A calibrator that fits copies of another. */
export abstract class Wrapper<Options extends object, State> extends Calibrator<Options, State> {
  /** What it wraps, as it was given. It is never fitted itself. */
  readonly calibrator: CalibratorLike;
  /** While a file is opened: the parts of it that `readState` has yet to take. */
  #opened: CalibratorLike[] = [];

  protected constructor(kind: string, calibrator: CalibratorLike, options: Options) {
    super(kind, options);
    checkValue(kind, "the first argument", calibrator, calibratorRule);
    this.calibrator = calibrator;
  }

  protected override create(options: Options): this {
    return new (this.constructor as new (calibrator: CalibratorLike, options: Options) => this)(
      this.calibrator,
      options,
    );
  }

  /** A saved wrapper keeps its fitted copies under "parts", and any of them shows what it wraps. */
  protected static openWrapper<Options extends object, Opened extends Wrapper<object, unknown>>(
    type: { readonly kind: string; new (calibrator: CalibratorLike, options?: Options): Opened },
    bytes: Uint8Array,
    kinds: readonly Loadable[],
  ): Opened {
    return Calibrator.open(type.kind, bytes, (options: Options, state) => {
      const parts = state.get("parts");
      // Each is opened once. Twice would double the work at every level of wrappers.
      const opened = parts.list((part) => (part.optional() ? [readPart(part, kinds)] : [])).flat();
      if (opened.length === 0 || !opened.every(calibratorRule.accepts))
        throw parts.invalid("a list of calibrators");
      const [first] = opened as CalibratorLike[];
      const wrapper = new type(first.with({}), options);
      wrapper.#opened = opened.reverse() as CalibratorLike[];
      return wrapper;
    });
  }

  /** Call it for each saved part in turn. */
  protected readInner(field: Field): CalibratorLike {
    const part = field.optional() && this.#opened.pop();
    if (!part) throw field.invalid("a calibrator");
    return part;
  }
}
