// A default build of Next.js, with no setting for Tabwise.
import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { node, shared } from "../installs/tools.js";
import { start } from "./processes.js";
import { NO_TELEMETRY, project } from "./project.js";

export function describeNext() {
  let server;
  after(() => server?.stop());
  const origin = shared(async () => {
    const cwd = await project();
    cpSync(new URL("programs/next", import.meta.url), cwd, { recursive: true });
    await node(["save-models.js"], cwd);
    const next = join(cwd, "node_modules", "next", "dist", "bin", "next");
    await node([next, "build"], cwd, NO_TELEMETRY);
    const env = { ...NO_TELEMETRY, NO_COLOR: "1", ORT_DISABLE_TELEMETRY: "1" };
    server = start(process.execPath, [next, "start", "--hostname", "127.0.0.1", "--port", "0"], { cwd, env });
    return (await server.said(/http:\/\/127\.0\.0\.1:\d+(?=[\s\S]*Ready)/))[0];
  });

  for (const model of ["saved", "onnx"]) {
    test(`a route loads the ${model} model and predicts an uploaded table`, async () => {
      const url = `${await origin()}/predict?${model}`;
      const body = readFileSync(join(await project(), "upload.csv"));
      const answer = await (await fetch(url, { method: "POST", body })).json();
      assert.deepEqual(answer, ["small", "big"]);
    });
  }
}
