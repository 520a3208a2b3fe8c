// The check of imports keeps the packages apart, so it must be able to fail.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "../../scripts/packages.js";
import { copyOfCheckout, node } from "./tools.js";

export function describeImports() {
  test("it finds a circle, an import that points up, and an internal entry in the command", async () => {
    const copy = await copyOfCheckout("imports");
    const add = (path, specifier) => writeFileSync(join(copy, "packages", path), `import "${specifier}";\n`);
    add("core/src/first.ts", "./second.js");
    add("core/src/second.ts", "./first.js");
    add("tensor/src/upwards.ts", "@tabwise/xrfm");
    add("cli/src/inside.ts", "@tabwise/tensor/internal");
    await assert.rejects(node([join(root, "scripts", "check-imports.js"), copy], root), (error) => {
      assert.match(String(error), /core has a circle of imports: first.ts → second.ts → first.ts/);
      assert.match(String(error), /tensor may not depend on xrfm/);
      assert.match(String(error), /inside.ts .* a shell uses only public entries/);
      return true;
    });
  });
}
