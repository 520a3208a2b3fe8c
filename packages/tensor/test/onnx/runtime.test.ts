import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { afterAll, beforeEach, expect, test } from "vitest";
import { encodeModel } from "../../src/onnx/format/encode.js";
import { Graph } from "../../src/onnx/format/graph.js";
import { tensorOf } from "../../src/onnx/format/model.js";
import { host } from "../../src/onnx/host/node.js";
import { Runtime } from "../../src/onnx/runtime.js";

let requests = [];
const servers = [];
const runtime = new Runtime({
  ...host,
  start() {
    const server = host.start();
    const { ask } = server;
    server.ask = (request) => {
      requests.push(request);
      return ask(request);
    };
    servers.push(server);
    return server;
  },
});
beforeEach(() => {
  requests = [];
});
afterAll(() => runtime.stop());

/** Adds 1 to x, `rounds` times. */
function counter(key: string) {
  const model = () => {
    const graph = new Graph();
    const [y] = graph.loop(graph.input("rounds", "int64"), [graph.input("x", "float64")], (_, [x]) => ({
      carried: [x.add(1)],
    }));
    return encodeModel(graph.finish("counter", { y: { value: y } }));
  };
  return { key, model, options: { intraOpNumThreads: 1 } };
}
const feeds = (rounds: number, x = tensorOf("float64", [0], [1])) => ({
  x,
  rounds: tensorOf("int64", [rounds], [1]),
});
const count = async (key, rounds, options?) =>
  (await runtime.run(counter(key), feeds(rounds), options)).y.data[0];
const FOR_EVER = 2 ** 50;

test("a graph is compiled once, and released when another needs its memory", async () => {
  const memory = { bytes: 40, budget: 100 };
  for (const key of ["a", "b", "a", "c", "a", "b"]) expect(await count(key, 3, { memory })).toBe(3);
  expect(requests.map(({ open }) => open !== undefined)).toEqual([true, true, false, true, false, true]);
  expect(requests.map(({ release }) => release)).toEqual([
    [],
    [],
    [],
    [requests[1].session],
    [],
    [requests[3].session],
  ]);
});

test("a kept tensor is sent once, and released once it is garbage", async () => {
  await (async () => {
    const x = { ...tensorOf("float64", [5], [1]), kept: true };
    for (const rounds of [1, 2])
      expect((await runtime.run(counter("a"), feeds(rounds, x))).y.data[0]).toBe(5 + rounds);
  })();
  expect(requests.map(({ feeds: [x] }) => x.tensor !== undefined)).toEqual([true, false]);
  const { kept } = requests[0].feeds[0];
  requests = [];
  setFlagsFromString("--expose-gc");
  await expect
    .poll(
      async () => {
        runInNewContext("gc")();
        await count("a", 1);
        return requests.flatMap(({ release }) => release);
      },
      { timeout: 20_000 },
    )
    .toContain(kept);
});

test("an endless run leaves the event loop free; an abort ends it, and the jobs behind it go on", async () => {
  await count("a", 1);
  const [running, waiting] = [new AbortController(), new AbortController()];
  const endless = count("a", FOR_EVER, { signal: running.signal });
  const withdrawn = count("a", 1, { signal: waiting.signal });
  const patient = count("a", 7);
  await sleep(50);
  const busy = servers.at(-1);
  waiting.abort("withdrawn");
  await expect(withdrawn).rejects.toBe("withdrawn");
  running.abort("stopped");
  await expect(endless).rejects.toBe("stopped");
  expect(await patient).toBe(7);
  expect(busy.isAlive).toBe(false);
});

test("a process that dies, or a model that is refused, fails that job alone", async () => {
  const endless = count("a", FOR_EVER);
  await sleep(50);
  servers.at(-1).stop();
  await expect(endless).rejects.toMatchObject({
    code: "BACKEND_FAILURE",
    message: expect.stringContaining("SIGKILL"),
  });
  const damaged = { ...counter("damaged"), model: () => Uint8Array.of(1, 2, 3) };
  await expect(runtime.run(damaged, feeds(1))).rejects.toThrow(/ONNX Runtime failed: .*protobuf/i);
  expect(await count("a", 2)).toBe(2);
});
