import { ELEMENT_CODES, isGraph, tensorOf } from "../../src/onnx/format/model.js";

const isProduct = ({ operator }) => ["MatMul", "Gemm", "Einsum"].includes(operator);

/**
 * The graph as a GPU with TF32 runs it: each factor of a float32 product keeps 10 bits of mantissa.
 * With `narrow`, float64 products are first made float32, as a careless backend would have them.
 */
export function withTf32(graph, narrow = false) {
  const constants = new Map(graph.constants);
  const nodes = [];
  const emit = (operator, inputs, attributes = {}) => {
    const output = { name: `${graph.name}_tf32_${nodes.length}`, type: "float32" };
    nodes.push({ operator, inputs, outputs: [output], attributes });
    return output;
  };
  const splitter = { name: `${graph.name}_splitter`, type: "float32" };
  // Veltkamp's splitting takes 13 of the 23 bits off.
  const round = (factor) => {
    constants.set(splitter.name, tensorOf("float32", [2 ** 13 + 1], []));
    const single = emit("Cast", [factor], { to: ELEMENT_CODES.float32 });
    const spread = emit("Mul", [single, splitter]);
    return emit("Sub", [spread, emit("Sub", [spread, single])]);
  };
  for (const node of graph.nodes) {
    const { type } = node.outputs[0];
    if (isProduct(node) && (narrow || type === "float32")) {
      const product = emit(node.operator, node.inputs.map(round), node.attributes);
      nodes.push({ ...node, operator: "Cast", inputs: [product], attributes: { to: ELEMENT_CODES[type] } });
    } else {
      const inner = Object.entries(node.attributes).map(([name, value]) => [
        name,
        isGraph(value) ? withTf32(value, narrow) : value,
      ]);
      nodes.push({ ...node, attributes: Object.fromEntries(inner) });
    }
  }
  return { ...graph, nodes, constants };
}
