// What ONNX Runtime's CUDA provider implements at opset 17, from the table "Operators implemented by
// CUDAExecutionProvider" in docs/OperatorKernels.md of microsoft/onnxruntime, at commit 008eeb96a1e2.
// Only the four element types that the backend uses are noted, and only operators that it might want.

const REAL = ["float32", "float64"];
const NUMBER = [...REAL, "int64"];
const ANY = [...NUMBER, "bool"];

const each = (names: string, types: string[]) => names.split(" ").map((name) => [name, types]);

/** The types that each operator takes as its data: T, T1 or V in that table. */
export const CUDA_TYPES: Record<string, string[]> = Object.fromEntries([
  ...each(
    "ArgMax Exp Floor Gemm IsNaN Log MatMul Reciprocal ReduceL1 ReduceSumSquare Relu Softmax Sqrt",
    REAL,
  ),
  ...each(
    "Abs Add Clip Div Greater Less Max Min Mul Neg Pow ReduceMax ReduceSum Sign Sub TopK Where",
    NUMBER,
  ),
  ...each(
    "Cast Concat Equal Expand Flatten Gather Identity Loop Reshape Shape Slice Transpose Unsqueeze",
    ANY,
  ),
  ...each("Pad", [...REAL, "bool"]),
  ...each("And Not Or", ["bool"]),
]);

/** What in a graph, or in a loop of it, CUDA would leave to the host. */
export function hostWork(graphs) {
  return graphs
    .flatMap(({ nodes }) => nodes)
    .flatMap(({ operator, domain, inputs, outputs }) => {
      const data = { Where: inputs.slice(1), Loop: inputs, Cast: [...inputs, ...outputs] }[operator] ?? [
        inputs[0],
      ];
      const listed = domain ? [] : (CUDA_TYPES[operator] ?? []);
      return data.filter(({ type }) => !listed.includes(type)).map(({ type }) => `${operator} of ${type}`);
    });
}
