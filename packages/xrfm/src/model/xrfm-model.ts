import type { Matrix, RunOptions, Table, Warning } from "@tabwise/core";
import type { Field, Serialisable } from "@tabwise/core/toolkit";
import { TableEncoder, widthOf } from "@tabwise/core/toolkit/columns";
import { type Layout, readLayout } from "@tabwise/kernels/internal";
import type { LeafSummary } from "@tabwise/rfm";
import { Leaf, outputCount, readCoding, savedOptions } from "@tabwise/rfm/internal";
import type { Model } from "@tabwise/search";
import type { Backend } from "@tabwise/tensor";
import { leafSettingsOf, type Settings } from "../options.js";
import { readTree } from "../tree/tree.js";
import { Forest, type Prediction } from "./forest.js";
import { importances } from "./importance.js";

/** One leaf of a fitted model. */
export interface LeafInfo extends LeafSummary {
  /** Which tree it belongs to. Within a tree, leaves go from left to right. */
  readonly tree: number;
}

interface Parts {
  readonly settings: Settings;
  readonly encoder: TableEncoder;
  readonly layout: Layout;
  readonly forest: Forest;
  readonly temperature: number;
  /** Of the encoded training columns. */
  readonly deviations: Float64Array;
  readonly warnings?: readonly Warning[];
}

/** One xRFM: an encoding of the table, and a forest on the encoded rows. It never changes. */
export class XRFMModel implements Model, Parts {
  readonly settings: Settings;
  readonly encoder: TableEncoder;
  readonly layout: Layout;
  readonly forest: Forest;
  readonly temperature: number;
  readonly deviations: Float64Array;
  readonly warnings: readonly Warning[];

  constructor(parts: Parts) {
    this.settings = parts.settings;
    this.encoder = parts.encoder;
    this.layout = parts.layout;
    this.forest = parts.forest;
    this.temperature = parts.temperature;
    this.deviations = parts.deviations;
    this.warnings = parts.warnings ?? [];
  }

  static read(field: Field, settings: Settings): XRFMModel {
    const encoder = TableEncoder.read(field.get("encoder"));
    const layout = readLayout(field.get("layout"), encoder.width);
    const coding = readCoding(field.get("coding"));
    const leafSettings = leafSettingsOf(settings);
    const trees = field
      .get("trees")
      .list((tree) =>
        readTree(tree, encoder.width, (leaf) => Leaf.read(leaf, leafSettings, layout, outputCount(coding))),
      );
    const temperature = field.get("temperature").number();
    if (trees.length === 0 || temperature < 0) throw field.invalid("a forest");
    const deviations = field.get("deviations").vector(encoder.width);
    const forest = new Forest(trees, coding, settings);
    return new XRFMModel({ settings, encoder, layout, forest, temperature, deviations });
  }

  get state(): Serialisable {
    const { encoder, forest, layout, temperature, deviations } = this;
    const trees = forest.trees.map(({ nodes, leaves }) => ({
      nodes,
      leaves: leaves.map(({ state }) => ({ ...state, predictions: undefined })),
    }));
    const settings = JSON.stringify(savedOptions(this.settings));
    return {
      settings,
      encoder: encoder.state,
      layout,
      coding: forest.coding,
      trees,
      temperature,
      deviations,
    };
  }

  get width(): number {
    const { coding } = this.forest;
    return coding.kind === "regression" ? outputCount(coding) : coding.prior.length;
  }

  get usedColumns(): boolean[] {
    return this.encoder.encodings.map((encoding) => widthOf(encoding) > 0);
  }

  get encodedColumns(): string[] {
    return this.encoder.outputs.map(({ name }) => name);
  }

  get leaves(): LeafInfo[] {
    return this.forest.trees.flatMap(({ leaves }, tree) =>
      leaves.map((leaf) => Object.assign(leaf.summary, { tree })),
    );
  }

  encode(table: Table, { signal, onWarning }: RunOptions): Promise<Matrix> {
    return this.encoder.transform("X", table, signal, onWarning);
  }

  async predict(table: Table, backend: Backend, run: RunOptions): Promise<Prediction> {
    const rows = await this.encode(table, run);
    const [prediction] = await this.forest.predict(rows, [this.temperature], backend, run);
    return prediction;
  }

  async importance(backend: Backend, run: RunOptions): Promise<Float64Array> {
    return importances(await this.forest.squaredGradients(backend, run), this.deviations, this.encoder);
  }
}
