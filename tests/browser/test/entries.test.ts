import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";

const packages = new URL("../../../packages/", import.meta.url);
const FOR_NODE = /^@tabwise\/(cli|cluster)|\/(node|executors)$/;

function publicEntries(folder: string): string[] {
  const { name, exports } = JSON.parse(readFileSync(new URL(`${folder}/package.json`, packages), "utf8"));
  return Object.keys(exports)
    .map((entry) => entry.replace(".", name))
    .filter((entry) => !entry.includes("/internal"));
}

test("every export of every library bundles into one classic script, with nothing from Node", async () => {
  const entries = readdirSync(packages)
    .flatMap(publicEntries)
    .filter((entry) => !FOR_NODE.test(entry));
  expect(entries).toContain("@tabwise/tensor/webgpu");
  const { warnings, metafile } = await build({
    stdin: {
      contents: entries.map((entry, i) => `export * as entry${i} from "${entry}";`).join("\n"),
      resolveDir: fileURLToPath(packages),
    },
    bundle: true,
    write: false,
    metafile: true,
    logLevel: "silent",
  });
  expect(warnings).toEqual([]);
  expect(
    Object.keys(metafile.inputs).filter((path) =>
      /onnxruntime-node|node_modules\/(webgpu|tinypool)\//.test(path),
    ),
  ).toEqual([]);
});
