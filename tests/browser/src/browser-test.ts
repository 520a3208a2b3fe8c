import type { Page, ViewportSize } from "playwright-core";
import { test as base, type TestAPI } from "vitest";
import type { Site } from "./bundle.js";
import { findChromium, launchChromium, NO_CHROMIUM } from "./chromium.js";
import { type Server, serve } from "./serve.js";

export interface Tab {
  readonly page: Page;
  /** Uncaught errors and the console's errors so far, which include refusals by a Content-Security-Policy. */
  readonly errors: string[];
  /** Calls a function that the page put on `globalThis`. */
  call<Result>(name: string, ...args: unknown[]): Promise<Result>;
}

interface OpenOptions {
  /** Sent with every response, such as `ISOLATION`. */
  readonly headers?: Record<string, string>;
  readonly viewport?: ViewportSize;
}

interface Fixtures {
  /** All tests share it, since a new tab takes Chromium over a second. */
  sharedPage: Page | undefined;
  /** Serves a site on an origin of its own, until the test ends, and opens it. */
  open(site: Site, options?: OpenOptions): Promise<Tab>;
}

const DESKTOP = { width: 1280, height: 720 };

function tabOf(page: Page): Tab {
  const errors: string[] = [];
  page.on("pageerror", ({ message }) => errors.push(message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  return {
    page,
    errors,
    call: (name, ...args) =>
      page.evaluate(
        async ({ name, args }) => {
          // What the debugger calls directly is exempt from the page's policy on eval.
          await new Promise((resolve) => setTimeout(resolve));
          return Reflect.get(globalThis, name)(...args);
        },
        { name, args },
      ),
  };
}

/** Vitest's `test`, with `open`. Without Chromium a test that uses it is skipped, or fails if CI is set. */
export const test: TestAPI<Fixtures> = base.extend<Fixtures>({
  sharedPage: [
    // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern
    async ({}, use): Promise<void> => {
      const browser = findChromium() || process.env.CI ? await launchChromium() : undefined;
      await use(await browser?.newPage());
      await browser?.close();
    },
    { scope: "worker" },
  ],

  async open({ sharedPage: page, skip }, use): Promise<void> {
    if (!page) return skip(NO_CHROMIUM);
    const servers: Server[] = [];
    await use(async (site, { headers, viewport = DESKTOP } = {}) => {
      const server = await serve(site, headers);
      servers.push(server);
      const tab = tabOf(page);
      await page.setViewportSize(viewport);
      // Until then, errors are those of the last test's page.
      page.once("framenavigated", () => tab.errors.splice(0));
      await page.goto(server.url);
      return tab;
    });
    for (const event of ["pageerror", "console", "dialog", "request"]) page.removeAllListeners(event);
    for (const server of servers) server.close();
  },
});
