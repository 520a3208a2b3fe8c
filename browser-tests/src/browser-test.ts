import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { test as base, type TestAPI } from "vitest";
import type { Site } from "./bundle.js";
import { findChromium, launchChromium, NO_CHROMIUM } from "./chromium.js";
import { serve } from "./serve.js";

export interface Tab {
  readonly page: Page;
  /** Uncaught errors and the console's errors so far, which include refusals by a Content-Security-Policy. */
  readonly errors: string[];
  /** Calls a function that the page put on `globalThis`. */
  call<Result>(name: string, ...args: unknown[]): Promise<Result>;
}

export interface OpenOptions extends BrowserContextOptions {
  /** Sent with every response, such as `ISOLATION`. */
  readonly headers?: Record<string, string>;
}

interface Fixtures {
  browser: Browser | undefined;
  /** Serves a site and opens it in a new tab. Both close when the test ends. */
  open(site: Site, options?: OpenOptions): Promise<Tab>;
}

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
  browser: [
    // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern
    async ({}, use): Promise<void> => {
      const browser = findChromium() || process.env.CI ? await launchChromium() : undefined;
      await use(browser);
      await browser?.close();
    },
    { scope: "file" },
  ],

  async open({ browser, skip }, use): Promise<void> {
    if (!browser) return skip(NO_CHROMIUM);
    const opened: { close(): unknown }[] = [];
    await use(async (site, { headers, ...options } = {}) => {
      const server = await serve(site, headers);
      const context = await browser.newContext(options);
      opened.push(context, server);
      const tab = tabOf(await context.newPage());
      await tab.page.goto(server.url);
      return tab;
    });
    for (const resource of opened) await resource.close();
  },
});
