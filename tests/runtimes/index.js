// Runs the built packages where users deploy them. `npm run test:runtimes -- bun` runs one part.
import { describe } from "node:test";
import { describeBrowser, firefox, webkit } from "./browsers.js";
import { describeNext } from "./next.js";
import { describeRuntime } from "./runtimes.js";

const parts = {
  pnpm: () => describeRuntime("node"),
  firefox: () => describeBrowser(firefox),
  bun: () => describeRuntime("bun"),
  webkit: () => describeBrowser(webkit),
  deno: () => describeRuntime("deno"),
  next: describeNext,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
for (const name of chosen) {
  if (!Object.hasOwn(parts, name))
    throw new Error(`"${name}" is not one of ${Object.keys(parts).join(", ")}.`);
}
describe("runtimes", { concurrency: 2 }, () => {
  for (const name of chosen) describe(name, { concurrency: 1 }, parts[name]);
});
