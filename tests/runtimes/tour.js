// The tour of every library that the tests in Chromium take, and what Node makes of it.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { root } from "../../scripts/packages.js";
import { node, shared } from "../installs/tools.js";
import { project, readProgram } from "./project.js";

const pages = join(root, "tests", "browser", "pages", "libraries");
const formats = join(root, "packages", "datasets", "test", "fixtures", "formats");
const TYPES = { ".html": "text/html; charset=utf-8", ".js": "text/javascript; charset=utf-8" };

/** Builds one of the programs beside the tour's own files. */
export const buildProgram = (name, options) =>
  build({
    stdin: { contents: readProgram(name), resolveDir: pages },
    ...{ bundle: true, format: "esm", logLevel: "silent" },
    ...options,
  });

function fixture(name) {
  if (name.endsWith(".gz")) return gzipSync(fixture(name.slice(0, -3)));
  return existsSync(join(formats, name)) ? readFileSync(join(formats, name)) : undefined;
}

/** Serves `site` and the tour's files on loopback. `report` resolves to the first thing posted. */
export async function serve(site = new Map(), headers = {}) {
  const server = createServer(async (request, response) => {
    const [path] = (request.url ?? "").split("?");
    if (path === "/report") server.emit("report", JSON.parse(await text(request)));
    const body = /^\/files\/[\w.]+$/.test(path) ? fixture(path.slice("/files/".length)) : site.get(path);
    response.writeHead(body ? 200 : 404, {
      ...headers,
      "Content-Type": TYPES[extname(path)] ?? "text/plain",
    });
    response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return {
    port,
    origin: `http://127.0.0.1:${port}`,
    report: once(server, "report").then(([report]) => report),
    close: () => server.close().closeAllConnections(),
  };
}

const tourProgram = shared(async () => {
  const outfile = join(await project(), "tour.js");
  await buildProgram("tour.js", { outfile, packages: "external" });
  return outfile;
});

/** `execute` runs a file with its arguments, and gives its output. */
export async function tourWith(execute) {
  const [program, server] = [await tourProgram(), await serve()];
  return JSON.parse(await execute([program, server.origin]).finally(server.close));
}

export const tourInNode = shared(() => tourWith(async (words) => node(words, await project())));

export async function assertAsInNode({ numbers, texts }) {
  const wanted = await tourInNode();
  assert.deepEqual(texts, wanted.texts);
  for (const [name, expected] of Object.entries(wanted.numbers)) {
    assert.ok(expected.length > 0 && numbers[name].length === expected.length, name);
    const gap = Math.max(...expected.map((value, i) => Math.abs(value - (numbers[name][i] ?? Number.NaN))));
    assert.ok(gap < 5e-4, `${name} is ${gap} away from Node's result.`);
  }
}
