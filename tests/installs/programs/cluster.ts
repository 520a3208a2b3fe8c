import { ClusterExecutor, startWorker } from "@tabwise/cluster";
import { assertSame } from "./common.js";

const double = { name: "double", module: import.meta.url, run: async (input: number) => 2 * input };
export const tasks = [double];

export async function main(redis: string): Promise<void> {
  const statuses: string[] = [];
  const worker = await startWorker(redis, {
    modules: [import.meta.url],
    onTask: ({ status }) => statuses.push(status),
  });
  const executor = new ClusterExecutor(redis, { startTimeout: 60 });
  assertSame(await executor.map(double, [{ input: () => 21, seed: 0, cost: 1 }], { resources: {} }), [42]);
  await executor.clear();
  await worker.close();
  assertSame(statuses[0], "started");
}
