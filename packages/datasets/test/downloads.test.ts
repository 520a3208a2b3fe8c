import { execFile, spawn } from "node:child_process";
import { mkdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { fetchLequa2024, fetchUCILabelledCollection } from "@tabwise/datasets";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import * as browser from "../src/platform/browser.js";
import { bytesOf, failure, fromRoot } from "./helpers.js";
import { type Handler, inTurn, mirror } from "./server.js";

const ROW = "5.1,3.5,1.4,0.2,Iris-setosa\n";
const IRIS = ROW.repeat(150);
const KEY = "uci/iris/iris.data";
const iris = (options: Parameters<typeof fetchUCILabelledCollection>[1] & { baseUrl: string }) =>
  fetchUCILabelledCollection("iris.1", options);

const whole: Handler = (response) => response.end(IRIS);
const status =
  (code: number, headers = {}): Handler =>
  (response) =>
    response.writeHead(code, headers).end("no");
const half =
  (then: Handler, headers: object = { "content-length": IRIS.length }): Handler =>
  (response, request) =>
    response.writeHead(200, { ...headers }).write(ROW.repeat(75), () => then(response, request));
const hangUp: Handler = (response) => response.destroy();
const unmeasured =
  (body: string): Handler =>
  (_, { socket }) =>
    socket.end(`HTTP/1.0 200 OK\r\n\r\n${body}`);

test("a file is downloaded once, with progress, and is then read offline", async () => {
  const { options, requests, cached, close } = await mirror(
    half((response) => setTimeout(() => response.end(ROW.repeat(75)), 50)),
  );
  const fractions: number[] = [];
  const first = await iris({ ...options, onProgress: ({ fraction }) => fractions.push(fraction) });
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect([fractions[0] > 0 && fractions[0] < 1, fractions.at(-1)]).toEqual([true, 1]);
  close();
  expect((await iris(options)).instances).toEqual(first.instances);
  expect([requests, cached(), first.length]).toEqual([["/iris/iris.data"], [KEY], 150]);
});

test("every request names Tabwise, also after a redirect", async () => {
  const agents: unknown[] = [];
  const answer = inTurn(status(302, { location: "/moved" }), whole);
  const { options } = await mirror((response, request) => {
    agents.push(request.headers["user-agent"]);
    answer(response, request);
  });
  await iris(options);
  expect(agents).toEqual([expect.stringMatching(/^Tabwise /), expect.stringMatching(/^Tabwise /)]);
});

test.each<[string, Handler, number]>([
  ["a redirect", inTurn(status(302, { location: "/moved" }), whole), 2],
  ["a busy server", inTurn(status(503), whole), 2],
  ["a cut", inTurn(half(hangUp), whole), 2],
  [
    "a gzip encoding",
    (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(IRIS)),
    1,
  ],
  ["no stated length", unmeasured(IRIS), 1],
])("%s is overcome", async (_, handle, count) => {
  const { options, requests, cached } = await mirror(handle);
  expect([(await iris(options)).length, requests.length, cached()]).toEqual([150, count, [KEY]]);
});

test.each<[string, Handler, RegExp]>([
  ["a missing file", status(404), /127.0.0.1:\d+\/iris\/iris.data: the server answered 404/],
  ["a web page", (response) => response.end("\n<!DOCTYPE html><p>Log in"), /web page/],
  ["an error as text", (response) => response.end('{"error": "quota"}'), /not the expected file/],
  ["nothing", (response) => response.end(), /sent nothing/],
  ["a cut", half(hangUp), /connection failed/],
  ["a cut in chunks", half(hangUp, {}), /connection failed/],
  ["a cut that only the row count shows", unmeasured(ROW.repeat(75)), /75 rows.*cut short/],
  ["a redirect loop", status(302, { location: "/iris/iris.data" }), /redirect/],
  ["silence", () => undefined, /nothing arrived for 0.3 s/],
  ["a stall", half(() => undefined), /nothing arrived/],
])("%s is reported, and never cached", async (name, handle, message) => {
  const { options, cached } = await mirror(handle);
  const timeout = /silence|stall/.test(name) ? 0.3 : 60;
  await expect(iris({ ...options, retries: 0, timeout })).rejects.toMatchObject(
    failure("DOWNLOAD_FAILED", message),
  );
  expect(cached()).toEqual([]);
});

test("the waits double, and a 404 is not retried", async () => {
  const { options, requests, messages } = await mirror(inTurn(status(500), status(500), status(404)));
  await expect(iris(options)).rejects.toThrow(/404.*tried 3 times/);
  expect(messages()).toMatch(/again in 0.5 s.*again in 1 s/s);
  expect(requests).toHaveLength(3);
});

test("Retry-After is obeyed, and an abort ends the wait", async () => {
  const { options } = await mirror(status(429, { "retry-after": "45" }));
  const controller = new AbortController();
  const onWarning = ({ message }: { message: string }) => setTimeout(() => controller.abort(message), 10);
  await expect(iris({ ...options, onWarning, signal: controller.signal })).rejects.toMatch(/again in 45 s/);
});

test("an abort in mid-download leaves nothing", async () => {
  const { options, cached } = await mirror(half(() => undefined));
  const controller = new AbortController();
  const run = { signal: controller.signal, onProgress: () => controller.abort("enough") };
  await expect(iris({ ...options, ...run })).rejects.toBe("enough");
  expect(cached()).toEqual([]);
});

test("a damaged cache is replaced, and a short one is reported", async () => {
  const { options, requests, messages } = await mirror(whole);
  await iris(options);
  writeFileSync(join(options.dataHome, KEY), IRIS.slice(0, 35));
  expect([(await iris(options)).length, requests.length]).toEqual([150, 2]);
  writeFileSync(join(options.dataHome, KEY), ROW);
  await iris(options);
  expect(messages()).toMatch(/downloaded again.*1 row, where the published file has 150/s);
});

test("a folder that cannot be made is named", async () => {
  const { options } = await mirror(whole);
  const dataHome = join(options.dataHome, "file");
  writeFileSync(dataHome, "");
  await expect(iris({ ...options, dataHome })).rejects.toMatchObject(
    failure("FILE_ACCESS", /another dataHome/),
  );
});

/** The arguments that make Node fetch the set with the built package, and print its length or the error. */
const fetching = (options: object) => [
  "--input-type=module",
  "-e",
  `import { fetchUCILabelledCollection } from "${pathToFileURL(fromRoot("packages/datasets/dist/index.js"))}";
   const fetched = await fetchUCILabelledCollection("iris.1", ${JSON.stringify(options)}).catch((error) => error);
   console.log(fetched.length ?? fetched.message);`,
];

test("a killed download leaves only a temporary file, which a later one removes once it is old", async () => {
  const { options, cached } = await mirror(
    inTurn(
      half(() => undefined),
      whole,
    ),
  );
  const child = spawn(process.execPath, fetching(options));
  await vi.waitFor(() => expect(cached()).toHaveLength(1), { timeout: 100_000 });
  await new Promise((resolve) => child.on("exit", resolve).kill("SIGKILL"));
  const [leftover] = cached();
  expect([(await iris(options)).length, cached().sort()]).toEqual([150, [leftover, KEY]]);
  utimesSync(join(options.dataHome, leftover), 0, 0);
  writeFileSync(join(options.dataHome, KEY), "damaged");
  expect([(await iris(options)).length, cached()]).toEqual([150, [KEY]]);
});

test.skipIf(process.platform === "win32")(
  "a download with no room, under a POSIX limit, changes nothing",
  async () => {
    const { options, cached } = await mirror(whole);
    const path = join(options.dataHome, KEY);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, "damaged");
    const limited = ["-c", 'ulimit -f 1 && exec "$@"', "sh", process.execPath, ...fetching(options)];
    const { stdout } = await promisify(execFile)("sh", limited);
    expect(stdout).toMatch(/iris.data: it would be larger than the system allows. Choose another dataHome/);
    expect([cached(), readFileSync(path, "utf8")]).toEqual([[KEY], "damaged"]);
  },
);

test("an option for other sets is warned of", async () => {
  const { options, messages } = await mirror(inTurn(whole, status(404)));
  await iris({ ...options, ctgClassColumn: true });
  await expect(fetchLequa2024("T1", { ...options, mergeT3: true })).rejects.toThrow(/404/);
  expect(messages()).toMatch(/^ctgClassColumn has no effect.*\nmergeT3 has no effect/);
});

test("two processes fetch one file at the same time", async () => {
  const waiting: (() => void)[] = [];
  const { options, cached } = await mirror(
    half((response) => {
      if (waiting.push(() => response.end(ROW.repeat(75))) === 2) for (const finish of waiting) finish();
    }),
  );
  const run = () => promisify(execFile)(process.execPath, fetching(options));
  expect((await Promise.all([run(), run()])).map(({ stdout }) => stdout.trim())).toEqual(["150", "150"]);
  expect(cached()).toEqual([KEY]);
});

describe("a custom fetch", () => {
  test.each<[() => Promise<Response>, RegExp]>([
    [async () => new Response(ROW, { headers: { "content-length": "4200" } }), /only 28 of its 4200 bytes/],
    [() => new Promise(() => undefined), /nothing arrived/],
    [() => Promise.reject(new Error("offline")), /offline/],
  ])("is held to the same rules (%#)", async (fetch, message) => {
    const { options, cached, requests } = await mirror(whole);
    await expect(iris({ ...options, fetch, retries: 0, timeout: 0.2 })).rejects.toThrow(message);
    expect([cached(), requests]).toEqual([[], []]);
  });
});

test("in a browser, only checked files reach Cache Storage", async () => {
  const entries = new Map<string, Response>();
  const cache = {
    match: async (key: string) => entries.get(key)?.clone(),
    put: async (key: string, response: Response) => entries.set(key, response),
  };
  vi.stubGlobal("caches", { open: async () => cache });
  onTestFinished(() => void vi.unstubAllGlobals());
  const store = browser.openStore();
  await expect(store.put("a", [bytesOf("bad")], () => Promise.reject("refused"))).rejects.toBe("refused");
  expect(await store.get("a")).toBeUndefined();
  await store.put("a", [bytesOf("go"), bytesOf("od")]);
  expect(await (await store.get("a"))?.slice(1, 3)).toEqual(bytesOf("oo"));
});
