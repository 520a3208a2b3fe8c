/** What one layer gives, to be passed on to the next. */
export interface Layer {
  /** The length of its vectors. */
  readonly width: number;
  /** Whether it has a vector for each token, rather than one for each document. */
  readonly isSequence: boolean;
}

/** For `layers.embedding`. */
export interface EmbeddingOptions {
  /** The length of a token's vector. */
  readonly size: number;
  /** A shorter document is first filled up with the padding token, id 1. @defaultValue 1 */
  readonly minLength?: number;
}

/** For `layers.convolutionMax`. */
export interface ConvolutionOptions {
  /** The number of filters, which is the result's width. */
  readonly filters: number;
  /** The tokens in one window. */
  readonly height: number;
  /** The tokens from one window to the next. @defaultValue 1 */
  readonly stride?: number;
  /** Zero vectors at both ends. A sequence that is still shorter than a window gets more at its end. @defaultValue 0 */
  readonly padding?: number;
}

/** For `layers.lstm`. */
export interface LstmOptions {
  /** The units in each direction. */
  readonly hiddenSize: number;
  /** The number of stacked layers. @defaultValue 1 */
  readonly depth?: number;
  /** Reads from both ends, which doubles the width. @defaultValue false */
  readonly bidirectional?: boolean;
  /** The dropout between stacked layers. @defaultValue 0 */
  readonly dropP?: number;
}

/** The parts that a net is made of. Each call adds a layer with weights of its own; nothing is computed yet. */
export interface Layers {
  /** A learned vector for each token of a document. */
  embedding(options: EmbeddingOptions): Layer;
  /** Each filter's strongest response over the windows of a sequence. */
  convolutionMax(sequence: Layer, options: ConvolutionOptions): Layer;
  /** The final hidden state, after reading a sequence. */
  lstm(sequence: Layer, options: LstmOptions): Layer;
  /** Learned weights and a bias, from each vector to one of `size`. */
  linear(input: Layer, options: { readonly size: number }): Layer;
  /** Turns negative entries into 0. */
  relu(input: Layer): Layer;
  /** In training, zeroes each entry with probability `p`, and divides the others by 1 - p. */
  dropout(input: Layer, options: { readonly p: number }): Layer;
  /** Joins layers that have one vector for each document. */
  concat(inputs: readonly Layer[]): Layer;
}
