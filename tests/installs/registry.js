// A registry for the scope @tabwise on the loopback address, so that npm itself resolves our ranges.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { readManifest } from "../../scripts/packages.js";
import { emptyFolder, npm } from "./tools.js";

export async function startRegistry() {
  const store = emptyFolder("registry");
  const [documents, files] = [new Map(), new Map()];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(String(request.url).slice(1));
    const body = documents.has(path) ? JSON.stringify(documents.get(path)) : files.get(path);
    response.writeHead(body ? 200 : 404, { "cache-control": "no-store" }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${Object(server.address()).port}/`;
  return {
    /** Adds the present version of these packages of a built checkout. */
    async publish(checkout, names) {
      const workspaces = names.map((name) => `--workspace=packages/${name}`);
      const packed = JSON.parse(
        await npm(["pack", "--json", `--pack-destination=${store}`, ...workspaces], checkout),
      );
      for (const { name, version, filename, integrity } of Object.values(packed)) {
        const manifest = readManifest(join(checkout, "packages", name.split("/")[1]));
        const versions = {
          ...documents.get(name)?.versions,
          [version]: { ...manifest, dist: { tarball: url + filename, integrity } },
        };
        documents.set(name, { name, versions, "dist-tags": { latest: version } });
        files.set(filename, readFileSync(join(store, filename)));
      }
    },
    install: (specs, project) =>
      npm(["install", `--@tabwise:registry=${url}`, "--noproxy=127.0.0.1", ...specs], project),
    stop: () => server.close().closeAllConnections(),
  };
}
