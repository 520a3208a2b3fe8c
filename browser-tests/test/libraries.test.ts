import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect } from "vitest";
import { FILES, type Outcome, tour } from "../pages/libraries/tour.js";
import { test } from "../src/browser-test.js";
import { bundleWithEsbuild, bundleWithVite, type Site } from "../src/bundle.js";
import { documentedHeaders } from "../src/documented-headers.js";
import { serve } from "../src/serve.js";

const folder = new URL("../pages/libraries/", import.meta.url);
const bundlers = {
  esbuild: () => bundleWithEsbuild(new URL("main.ts", folder), new URL("worker.ts", folder)),
  Vite: () => bundleWithVite(folder),
};

function fixture(name: string): Uint8Array {
  if (name.endsWith(".gz")) return gzipSync(fixture(name.slice(0, -3)));
  return readFileSync(new URL(`../../packages/datasets/test/fixtures/formats/${name}`, import.meta.url));
}
const files: Site = new Map(FILES.map((name) => [`/files/${name}`, fixture(name)]));

let inNode: Outcome;
let inBrowser: Outcome | undefined;
beforeAll(async () => {
  const server = await serve(files);
  inNode = await tour(new URL(server.url).origin).finally(server.close);
});

describe.each(Object.entries(bundlers))("every library, bundled by %s", (_, bundle) => {
  let site: Site;
  beforeAll(async () => {
    site = new Map([...(await bundle()), ...files]);
  });

  test.for([
    ["page", true],
    ["page", false],
    ["worker", true],
    ["worker", false],
  ] as const)("gives Node's results in a %s, isolated: %s", async ([place, isolated], { open }) => {
    const tab = await open(site, { headers: documentedHeaders({ isolated }) });
    const outcome = await tab.call<Outcome>(place);

    expect(tab.errors).toEqual([]);
    expect(outcome.isolated).toBe(isolated);
    expect(outcome.texts).toEqual(inNode.texts);
    for (const [name, expected] of Object.entries(inNode.numbers)) {
      expect(expected.length, name).toBeGreaterThan(0);
      expect(outcome.numbers[name], name).toEqual(expected.map((value) => expect.closeTo(value, 3)));
    }
    // Within one browser, neither threads nor the bundler change a bit.
    inBrowser ??= outcome;
    expect(outcome.numbers).toEqual(inBrowser.numbers);
  });
});
