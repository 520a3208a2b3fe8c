import { resolve } from "node:path";
import type { Predictor } from "@tabwise/auto";
import { writeFileAtomic } from "@tabwise/core/node";
import { describeBytes } from "@tabwise/core/toolkit";
import { type ForeignPort, outlineOf } from "@tabwise/tensor/toolkit/onnx";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, single } from "../flags.js";
import { loadModel } from "../models.js";
import { checkOutput } from "../output-file.js";
import { alignColumns } from "../terminal/format.js";
import { UsageError } from "../usage-error.js";

/** A file's contents, and what to say of it. */
interface Export {
  readonly contents: Uint8Array | string;
  readonly json: object;
  readonly lines: readonly string[];
}

const describePort = (role: string, { name, type, shape }: ForeignPort): string[] => [
  role,
  name,
  String(type),
  `[${shape?.join(", ")}]`,
];

function onnx(predictor: Predictor, file: string): Export {
  const contents = predictor.toOnnx();
  const { outputs, ...outline } = outlineOf(contents);
  // An input of float64 may stand for numbers, booleans or dates.
  const types = new Map(predictor.features.map(({ name, type }) => [name, type]));
  const inputs = outline.inputs.map((port) => ({ ...port, holds: types.get(port.name) }));
  const { classes } = predictor.describe();
  const ports = [
    ...inputs.map((port) => [...describePort("input", port), port.holds ?? ""]),
    ...outputs.map((port) => [...describePort("output", port), ""]),
  ];
  return {
    contents,
    json: { file, bytes: contents.length, inputs, outputs, classes },
    lines: [
      `Wrote ${file} (${describeBytes(contents.length)}).`,
      "",
      ...alignColumns(ports),
      ...(classes ? ["", `The probabilities are in this order: ${classes.join(", ")}.`] : []),
    ],
  };
}

const FORMS = {
  typescript: (predictor, file) => ({
    contents: predictor.toTypeScript(),
    json: { typescript: file },
    lines: [`Wrote ${file}.`],
  }),
  "json-schema": (predictor, file) => ({
    contents: `${JSON.stringify(predictor.toJsonSchema(), null, 2)}\n`,
    json: { jsonSchema: file },
    lines: [`Wrote ${file}.`],
  }),
  onnx,
} satisfies Record<string, (predictor: Predictor, file: string) => Export>;

export const command: Command = defineCommand({
  operands: ["MODEL"],
  description: [
    "--onnx writes one standard file with the preprocessing, the model and its calibration, and lists its inputs and outputs.",
    "Give it numbers and booleans as float64 with NaN for missing, dates as milliseconds since 1970, and text as strings.",
    "--typescript and --json-schema describe the row that the model takes.",
  ],
  example: "tabwise export churn.tabwise --onnx churn.onnx --typescript row.ts",
  flags: {
    onnx: single("FILE", "Write the model here"),
    typescript: single("FILE", "Write an interface Row here, for loadPredictor<Row>"),
    "json-schema": single("FILE", "Write a JSON Schema of one row here"),
    json: jsonFlag,
  },

  async run([path], flags, terminal): Promise<void> {
    const wanted = (Object.keys(FORMS) as (keyof typeof FORMS)[]).flatMap((form) => {
      const file = flags[form];
      return file === undefined ? [] : { form, file };
    });
    if (wanted.length === 0)
      throw new UsageError("--onnx FILE, --typescript FILE or --json-schema FILE is required.");
    if (new Set(wanted.map(({ file }) => resolve(file))).size < wanted.length)
      throw new UsageError("Each form needs a file of its own.");
    for (const { form, file } of wanted) await checkOutput(file, [path], `--${form}`);
    const predictor = await loadModel(path, {}, terminal.signal);
    // All are made first, so that a refusal writes none.
    const exports = wanted.map(({ form, file }) => ({ file, ...FORMS[form](predictor, file) }));
    for (const { file, contents } of exports)
      await writeFileAtomic(file, contents, { signal: terminal.signal });
    if (flags.json) return terminal.printJson(Object.assign({}, ...exports.map(({ json }) => json)));
    return terminal.print(exports.flatMap(({ lines }) => lines));
  },
});
