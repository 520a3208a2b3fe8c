import { beforeAll, describe, expect } from "vitest";
import { calls as node } from "../pages/models.js";
import { test } from "../src/browser-test.js";
import { bundleWithEsbuild, type Site } from "../src/bundle.js";
import { documentedHeaders } from "../src/documented-headers.js";

type Saved = Awaited<ReturnType<typeof node.fitAndSave>>;

const near = (values: number[]) => values.map((value) => expect.closeTo(value, 4));

function headersWithout(source: string, isolated: boolean) {
  const headers = documentedHeaders({ isolated });
  const policy = headers["Content-Security-Policy"];
  expect(policy).toContain(source);
  return { ...headers, "Content-Security-Policy": policy.replace(source, "") };
}

let site: Site;
beforeAll(async () => {
  site = await bundleWithEsbuild(new URL("../pages/models.ts", import.meta.url));
});

test("a model saved in Node loads in the browser, and the reverse", async ({ open }) => {
  const tab = await open(site);
  const fromNode = await node.fitAndSave();
  expect(await tab.call("loadAndPredict", fromNode.bytes)).toEqual(near(fromNode.probabilities));
  const fromBrowser = await tab.call<Saved>("fitAndSave");
  expect(await node.loadAndPredict(fromBrowser.bytes)).toEqual(near(fromBrowser.probabilities));
});

test("a download is kept in Cache Storage, and read from there after a reload", async ({ open }) => {
  const served = new Map(site)
    .set("/reviews/hp_train.txt", "1\tlovely\n0\tdull\n")
    .set("/reviews/hp_test.txt", "1\tfine\n0\tpoor\n");
  const tab = await open(served, { headers: documentedHeaders({ isolated: true }) });
  expect(await tab.call("downloadReviews")).toEqual(["lovely", "dull", "fine", "poor"]);
  served.delete("/reviews/hp_train.txt");
  served.delete("/reviews/hp_test.txt");
  await tab.page.reload();
  expect(await tab.call("downloadReviews")).toEqual(["lovely", "dull", "fine", "poor"]);
});

describe("under a stricter policy than the documented one", () => {
  test("without 'wasm-unsafe-eval', a fit names it, and calibration still works", async ({ open }) => {
    const tab = await open(site, { headers: headersWithout("'wasm-unsafe-eval'", false) });
    expect(await tab.call("calibratedLoss")).toBeCloseTo(node.calibratedLoss(), 9);
    expect(await tab.call("fitError")).toEqual({
      code: "BACKEND_FAILURE",
      message: expect.stringContaining("'wasm-unsafe-eval'"),
    });
  });

  test("without blob:, an isolated page is told to allow it", async ({ open }) => {
    const tab = await open(site, { headers: headersWithout("blob:", true) });
    expect(await tab.call("fitError")).toEqual({
      code: "BACKEND_FAILURE",
      message: expect.stringMatching(/worker-src.*blob:/),
    });
  });
});

let responsive: Site | undefined;

test.for([true, false])(
  "the page draws and takes a click during a fit, isolated: %s",
  async (isolated, { open }) => {
    responsive ??= await bundleWithEsbuild(new URL("../pages/responsive.ts", import.meta.url));
    const { page, call } = await open(responsive, { headers: documentedHeaders({ isolated }) });
    const ended = call("fitUntilClicked");
    await page.getByRole("button").click();
    expect(await ended).toBe("cancelled by a click");
    expect(page.workers().length > 0).toBe(isolated);
  },
);
