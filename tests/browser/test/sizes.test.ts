import { expect, test } from "vitest";
import { BUNDLES, downloadSize } from "../src/sizes.js";

const promised = Object.entries(BUNDLES).flatMap(([name, { source, bytes }]) =>
  bytes ? { name, source, bytes } : [],
);

test.for(promised)("$name is under $bytes bytes, minified and gzipped", async ({ source, bytes }) => {
  const size = await downloadSize(source);
  expect(size).toBeLessThan(bytes);
  // A size near zero would mean that the bundle's chunks were not counted.
  expect(size).toBeGreaterThan(bytes / 5);
});
