import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect } from "vitest";
import { FILES, type Outcome, tour } from "../pages/libraries/tour.js";
import { test } from "../src/browser-test.js";
import { bundleWithEsbuild, bundleWithVite, type Site } from "../src/bundle.js";
import { documentedHeaders } from "../src/documented-headers.js";
import { serve } from "../src/serve.js";

const folder = new URL("../pages/libraries/", import.meta.url);
const BUNDLERS = {
  esbuild: () => bundleWithEsbuild(new URL("main.ts", folder), new URL("worker.ts", folder)),
  Vite: () => bundleWithVite(folder),
};

function fixture(name: string): Uint8Array {
  if (name.endsWith(".gz")) return gzipSync(fixture(name.slice(0, -3)));
  return readFileSync(new URL(`../../../packages/datasets/test/fixtures/formats/${name}`, import.meta.url));
}
const files: Site = new Map(FILES.map((name) => [`/files/${name}`, fixture(name)]));

let inNode: Promise<Outcome> | undefined;
let inBrowser: Outcome | undefined;

async function tourInNode() {
  const server = await serve(files);
  return tour(new URL(server.url).origin).finally(server.close);
}

/** For each place that it runs in, whether that is cross-origin isolated. */
type Isolation = Record<"page" | "worker", boolean>;

export function describeTour(bundler: keyof typeof BUNDLERS, isolation: Isolation) {
  describe(`every library, bundled by ${bundler}`, () => {
    let site: Site;
    let wanted: Outcome;
    beforeAll(async () => {
      site = new Map([...(await BUNDLERS[bundler]()), ...files]);
      inNode ??= tourInNode();
      wanted = await inNode;
    });

    test.for(Object.entries(isolation))(
      "gives Node's results in a %s, isolated: %s",
      async ([place, isolated], { open }) => {
        const tab = await open(site, { headers: documentedHeaders({ isolated }) });
        const outcome = await tab.call<Outcome>(place);

        expect(tab.errors).toEqual([]);
        expect(outcome.isolated).toBe(isolated);
        expect(outcome.texts).toEqual(wanted.texts);
        for (const [name, expected] of Object.entries(wanted.numbers)) {
          expect(expected.length, name).toBeGreaterThan(0);
          expect(outcome.numbers[name], name).toEqual(expected.map((value) => expect.closeTo(value, 3)));
        }
        // Within one browser, neither threads nor the bundler change a bit.
        inBrowser ??= outcome;
        expect(outcome.numbers).toEqual(inBrowser.numbers);
      },
    );
  });
}
