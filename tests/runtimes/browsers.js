// Debian's Firefox and WebKitGTK. Each has the test's own server as its proxy, so nothing of theirs leaves the machine.
import assert from "node:assert/strict";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { root } from "../../scripts/packages.js";
import { emptyFolder, shared } from "../installs/tools.js";
import { start } from "./processes.js";
import { assertAsInNode, buildProgram, serve } from "./tour.js";

const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};
const TOUR_MILLISECONDS = 300_000;

const onPath = (name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
const inLibraries = (path) =>
  existsSync("/usr/lib") ? readdirSync("/usr/lib").map((folder) => join("/usr/lib", folder, path)) : [];

export const firefox = {
  name: "Firefox",
  debianPackage: "firefox-esr",
  program: ["firefox-esr", "firefox"].flatMap(onPath).find(existsSync),
  open(program, url, port, home) {
    const preferences = {
      "network.proxy.type": 1,
      ...{ "network.proxy.http": "127.0.0.1", "network.proxy.http_port": port },
      ...{ "network.proxy.ssl": "127.0.0.1", "network.proxy.ssl_port": port },
      "network.proxy.failover_direct": false,
      "network.proxy.allow_bypass": false,
      "network.dns.disabled": true,
      "network.trr.mode": 5,
      "network.captive-portal-service.enabled": false,
      "network.connectivity-service.enabled": false,
      "datareporting.policy.dataSubmissionEnabled": false,
      "datareporting.healthreport.uploadEnabled": false,
      "datareporting.usage.uploadEnabled": false,
      "app.normandy.enabled": false,
      "browser.aboutwelcome.enabled": false,
      "browser.newtabpage.enabled": false,
      "browser.safebrowsing.update.enabled": false,
      "dom.push.connection.enabled": false,
      "extensions.update.enabled": false,
    };
    const lines = Object.entries(preferences).map(
      ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
    );
    writeFileSync(join(home, "user.js"), lines.join(""));
    return start(program, ["--headless", "--no-remote", "--profile", home, url], {
      env: { HOME: home, MOZ_CRASHREPORTER_DISABLE: "1" },
    });
  },
};

export const webkit = {
  name: "WebKit",
  debianPackage: "webkit2gtk-driver",
  program: inLibraries("webkit2gtk-4.1/MiniBrowser").find(existsSync),
  open(program, url, port, home) {
    const proxy = [`--proxy=http://127.0.0.1:${port}`, "--ignore-host=127.0.0.1"];
    return start("xvfb-run", ["--auto-servernum", program, ...proxy, url], {
      env: {
        HOME: home,
        NO_AT_BRIDGE: "1",
        WEBKIT_DISABLE_COMPOSITING_MODE: "1",
        DBUS_SESSION_BUS_ADDRESS: "disabled:",
      },
    });
  },
};

const site = shared(async () => {
  const options = /** @type {const} */ ({ write: false, splitting: true, minify: true, outdir: "/" });
  const worker = join(root, "tests", "browser", "pages", "libraries", "worker.ts");
  const builds = await Promise.all([
    buildProgram("page.js", options),
    build({ ...options, entryPoints: [worker], bundle: true, format: "esm" }),
  ]);
  const files = builds.flatMap(({ outputFiles = [] }) => outputFiles);
  return new Map(files.map(({ path, text }) => [`/${basename(path)}`, text])).set(
    "/index.html",
    '<!doctype html><script type="module" src="stdin.js"></script>',
  );
});

export function describeBrowser({ name, debianPackage, program, open }) {
  const lack = `${name} was not found. Debian has it as ${debianPackage}.`;
  const options = { skip: !program && !process.env.CI && lack, timeout: TOUR_MILLISECONDS };
  for (const [place, isolated] of Object.entries({ page: true, worker: false })) {
    test(
      `every library gives Node's results in a ${place}, isolated: ${isolated}`,
      options,
      async (context) => {
        assert.ok(program, lack);
        const server = await serve(await site(), isolated ? ISOLATION : {});
        const url = `${server.origin}/index.html?${place}`;
        const browser = open(program, url, server.port, emptyFolder(`${name}-${place}`));
        context.after(() => browser.stop().finally(server.close));
        const outcome = await Promise.race([server.report, browser.failure]);
        assert.equal(outcome.error, undefined);
        assert.equal(outcome.isolated, isolated);
        await assertAsInNode(outcome);
      },
    );
  }
}
