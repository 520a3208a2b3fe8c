import { writeFileAtomic } from "@tabwise/core/node";
import { describeBytes } from "@tabwise/core/toolkit";
import { type ForeignPort, outlineOf } from "@tabwise/tensor/toolkit/onnx";
import { toOnnx } from "@tabwise/xrfm";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, required, single } from "../flags.js";
import { loadModel } from "../models.js";
import { checkOutput } from "../output-file.js";
import { alignColumns } from "../terminal/format.js";

const describePort = (role: string, { name, type, shape }: ForeignPort): string[] => [
  role,
  name,
  String(type),
  `[${shape?.join(", ")}]`,
];

export const command: Command = defineCommand({
  operands: ["MODEL"],
  description: [
    "Writes one standard .onnx file with the preprocessing, the model and its calibration, and lists its inputs and outputs.",
    "Give it numbers and booleans as float64 with NaN for missing, dates as milliseconds since 1970, and text as strings.",
  ],
  example: "tabwise export churn.tabwise --onnx churn.onnx",
  flags: { onnx: required(single("FILE", "Where to write it")), json: jsonFlag },

  async run([path], flags, terminal): Promise<void> {
    await checkOutput(flags.onnx, [path], "--onnx");
    const model = await loadModel(path, {}, terminal.signal);
    const file = toOnnx(model.estimator);
    await writeFileAtomic(flags.onnx, file, { signal: terminal.signal });
    const { outputs, ...outline } = outlineOf(file);
    // An input of float64 may stand for numbers, booleans or dates.
    const types = new Map(model.estimator.features.map(({ name, type }) => [name, type]));
    const inputs = outline.inputs.map((port) => ({ ...port, holds: types.get(port.name) }));
    const classes = model.task === "classification" ? model.estimator.classes : undefined;
    if (flags.json)
      return terminal.printJson({ file: flags.onnx, bytes: file.length, inputs, outputs, classes });
    const ports = [
      ...inputs.map((port) => [...describePort("input", port), port.holds ?? ""]),
      ...outputs.map((port) => [...describePort("output", port), ""]),
    ];
    return terminal.print([
      `Wrote ${flags.onnx} (${describeBytes(file.length)}).`,
      "",
      ...alignColumns(ports),
      ...(classes ? ["", `The probabilities are in this order: ${classes.join(", ")}.`] : []),
    ]);
  },
});
