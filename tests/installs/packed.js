import { join } from "node:path";
import { root } from "../../scripts/packages.js";
import { emptyFolder, node, shared } from "./tools.js";
import { packages } from "./usage.js";

/** The path of each package's tarball, by its full name. */
export const tarballs = shared(async () => {
  const out = emptyFolder("tarballs");
  await node([join(root, "scripts", "pack.js"), out], root);
  return Object.fromEntries(
    packages.map(({ name, manifest }) => [
      manifest.name,
      join(out, `tabwise-${name}-${manifest.version}.tgz`),
    ]),
  );
});
