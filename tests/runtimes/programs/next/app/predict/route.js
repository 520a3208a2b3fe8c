import { readFile } from "node:fs/promises";
import { loadPredictor } from "@tabwise/auto";
import { OnnxClassifier } from "@tabwise/classifiers";
import { readTable } from "@tabwise/datasets";

export async function POST(request) {
  try {
    const model = request.nextUrl.searchParams.has("onnx")
      ? new OnnxClassifier(await readFile("route.onnx"))
      : loadPredictor(await readFile("route.tabwise"));
    return Response.json(await model.predict(await readTable(await request.blob())));
  } catch (error) {
    return Response.json(error.stack, { status: 500 });
  }
}
