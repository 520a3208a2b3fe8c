import type { GraphInputs } from "@tabwise/search";
import { tensorOf, type Value } from "@tabwise/tensor/toolkit/onnx";
import type { Feature } from "../columns/feature.js";
import { codeCount, FIRST_LEVEL, isIgnored, MISSING, type Source, unknownCode } from "../columns/schema.js";
import { type Forest, LEAF, treeSpans } from "./forest.js";
import { LEAST_START } from "./link.js";

const isMissing = (values: Value): Value => values.graph.node("IsNaN", [values], "bool");

/** The int64 codes that `Schema` gives. The empty string is missing, and any other text gets -1, which is the last too. */
function codesOf(inputs: GraphInputs, position: number, source: Source): Value {
  const { levels = [] } = source;
  const places = inputs.codes(position, ["", ...levels]);
  const codes = [MISSING, ...levels.map((_, level) => FIRST_LEVEL + level), unknownCode(source)];
  return places.graph.constant(tensorOf("int64", codes, [codes.length])).gather(places);
}

/** The features side by side, and where each stands. Plain numbers go together, or a wide table would need thousands of nodes. */
function emitFeatures(
  inputs: GraphInputs,
  features: readonly Feature[],
  sources: readonly Source[],
): { X: Value; places: Map<Feature, number> } {
  const numbers = features.filter((feature) => feature.kind === "number");
  const [plain, seasonal] = [numbers.filter(({ period }) => !period), numbers.filter(({ period }) => period)];
  const lookups = features.filter((feature) => feature.kind === "lookup");
  const parts: Value[] = [];
  for (const own of [plain, seasonal].filter(({ length }) => length > 0)) {
    const cells = inputs.numbers(own.map((feature) => feature.sources[0]));
    const { graph } = cells;
    const periods = graph.numbers(own.map(({ period = 1 }) => period));
    const values = own === plain ? cells : cells.sub(periods.mul(cells.div(periods).apply("Floor")));
    parts.push(graph.numbers(own.map(({ fill }) => fill)).where(isMissing(cells), values));
  }
  const used = new Set(lookups.flatMap((feature) => feature.sources));
  const codes = new Map([...used].map((source) => [source, codesOf(inputs, source, sources[source])]));
  for (const { sources: own, table } of lookups) {
    const [first, second] = own.map((source) => codes.get(source) as Value);
    parts.push(
      first.graph.numbers(table).gather(second ? first.mul(codeCount(sources[own[1]])).add(second) : first),
    );
  }
  const places = new Map(
    [...plain, ...seasonal, ...lookups].map((feature, place) => [feature as Feature, place]),
  );
  return { X: parts[0].graph.concat(parts, 1), places };
}

/** The sums of the leaves, by TreeEnsembleRegressor. It compares in float64, and rounds its sums to float32. */
function emitTrees(X: Value, places: ReadonlyMap<Feature, number>, forest: Forest): Value {
  const { nodes, leaves, base } = forest;
  const columns = Array.from(
    forest.splitFeatures,
    (feature) => places.get(forest.features[feature]) as number,
  );
  const thresholds = new Float64Array(nodes.length);
  const [trees, ids, features, lefts, rights, leafTrees, leafIds, outputs]: number[][] = Array.from(
    { length: 8 },
    () => [],
  );
  for (const [tree, { start, end }] of treeSpans(nodes).entries()) {
    for (let node = start, child = 1; node < end; node++) {
      const isLeaf = nodes[node] === LEAF;
      trees.push(tree);
      ids.push(node - start);
      features.push(isLeaf ? 0 : columns[nodes[node]]);
      lefts.push(isLeaf ? 0 : child++);
      rights.push(isLeaf ? 0 : child++);
      if (isLeaf) {
        leafTrees.push(tree);
        leafIds.push(node - start);
        outputs.push(tree % base.length);
      } else thresholds[node] = forest.thresholds[nodes[node]];
    }
  }
  const attributes = {
    n_targets: base.length,
    nodes_treeids: trees,
    nodes_nodeids: ids,
    nodes_featureids: features,
    nodes_modes: Array.from(nodes, (split) => (split === LEAF ? "LEAF" : "BRANCH_LEQ")),
    nodes_values_as_tensor: tensorOf("float64", thresholds, [thresholds.length]),
    nodes_truenodeids: lefts,
    nodes_falsenodeids: rights,
    target_treeids: leafTrees,
    target_nodeids: leafIds,
    target_ids: outputs,
    target_weights_as_tensor: tensorOf("float64", leaves, [leaves.length]),
  };
  return X.graph
    .nodes("TreeEnsembleRegressor", [X], ["float32"], attributes, "ai.onnx.ml")[0]
    .cast("float64");
}

/** A column that is NaN in the rows that the library would refuse, and 0 in the others. A graph cannot throw. */
function refusals(inputs: GraphInputs, sources: readonly Source[]): Value {
  const numeric = [...sources.keys()].filter((position) => sources[position].type !== "category");
  if (numeric.length === 0) {
    const position = sources.findIndex((source) => !isIgnored(source));
    return inputs.codes(position, [""]).cast("float64").mul(0);
  }
  const cells = inputs.numbers(numeric);
  return cells.graph.scalar(0).where(isMissing(cells), cells).mul(0).sum(1);
}

/** What `TreeModel.predict` does. */
export function emitForest(inputs: GraphInputs, forest: Forest, sources: readonly Source[]): Value {
  const zero = refusals(inputs, sources);
  const { graph } = zero;
  let scores = zero.add(graph.numbers(forest.base));
  if (forest.nodes.length > 0) {
    const { X, places } =
      forest.features.length > 0
        ? emitFeatures(inputs, forest.features, sources)
        : { X: zero, places: new Map() };
    scores = scores.add(emitTrees(X, places, forest).mul(graph.numbers(forest.units)));
  }
  if (forest.link === "identity") return scores;
  if (forest.link === "logistic") scores = graph.concat([zero, scores], 1);
  if (forest.startColumns)
    scores = scores.add(inputs.numbers(forest.startColumns).atLeast(LEAST_START).log());
  const terms = scores.sub(scores.max(1)).exp();
  return terms.div(terms.sum(1));
}
