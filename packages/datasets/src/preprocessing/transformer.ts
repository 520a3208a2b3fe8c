import {
  checkOptions,
  checkValue,
  type Field,
  notFitted,
  type Rules,
  readModel,
  rule,
  type Serialisable,
  writeModel,
} from "@tabwise/core/toolkit";

const VERSION = 1;

/** What tells one kind of transformer from the others. */
export interface Recipe<Options, Input, State> {
  readonly kind: string;
  readonly rules: Rules<Options>;
  readonly defaults: Required<Options>;
  learn(X: Input, options: Required<Options>): State;
  read(saved: Field): State;
}

/** Learns from training instances, and then changes any instances in the same way. */
export abstract class Transformer<Options extends object, Input, Output, State extends Serialisable> {
  /** Names the class in a model file. */
  readonly kind: string;
  /** The options, with their defaults filled in. */
  readonly options: Required<Options>;
  readonly #recipe: Recipe<Options, Input, State>;
  #state: State | undefined;

  protected constructor(recipe: Recipe<Options, Input, State>, options: Options) {
    this.kind = recipe.kind;
    this.options = { ...recipe.defaults, ...checkOptions(recipe.kind, options, recipe.rules) };
    this.#recipe = recipe;
  }

  protected get state(): State {
    if (this.#state === undefined) throw notFitted(this.kind);
    return this.#state;
  }

  /** Takes over the options and the state in a file. */
  protected restored(bytes: Uint8Array): this {
    const { state, construct } = readModel({ kind: this.kind, version: VERSION }, bytes);
    const loaded = construct((options: Options) => this.with(options));
    loaded.#state = this.#recipe.read(state);
    return loaded;
  }

  /** An unfitted copy, with these options changed. */
  with(options: Options): this {
    checkValue(this.kind, "the options", options, rule.object);
    return new (this.constructor as new (options: Options) => this)({ ...this.options, ...options });
  }

  /** Fits in place. */
  fit(X: Input): this {
    this.#state = this.#recipe.learn(X, this.options);
    return this;
  }

  /** Changes instances as it has learned to. */
  abstract transform(X: Input): Output;

  /** The bytes of a model file. */
  save(): Uint8Array {
    return writeModel({ kind: this.kind, version: VERSION }, this.options, this.state);
  }
}
