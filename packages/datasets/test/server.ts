import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { onTestFinished } from "vitest";
import { listen } from "./helpers.js";

export type Handler = (response: ServerResponse, request: IncomingMessage) => unknown;

/** A server on the loopback address and an empty cache, both for the length of one test. */
export async function mirror(handle: Handler) {
  const requests: string[] = [];
  const server = createServer((request, response) => {
    requests.push(request.url ?? "");
    handle(response, request);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const dataHome = mkdtempSync(join(tmpdir(), "tabwise-"));
  const close = () => server.close().closeAllConnections();
  onTestFinished(() => {
    close();
    rmSync(dataHome, { recursive: true });
  });
  const { onWarning, messages } = listen();
  const baseUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const cached = () =>
    readdirSync(dataHome, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(dataHome, join(entry.parentPath, entry.name)).replaceAll("\\", "/"));
  return { options: { baseUrl, dataHome, onWarning }, requests, cached, messages, close };
}

export function serving(files: Readonly<Record<string, string | Uint8Array>>): Handler {
  return (response, { url = "" }) => {
    const body = files[url.slice(1)];
    response.statusCode = body === undefined ? 404 : 200;
    response.end(body);
  };
}

/** Answers each request with the next handler, and all later ones with the last. */
export function inTurn(...handlers: Handler[]): Handler {
  let done = 0;
  return (...exchange) => handlers[Math.min(done++, handlers.length - 1)](...exchange);
}
