import { getBackend } from "@tabwise/tensor";
import { backendChecks } from "@tabwise/tensor/testing";

export async function main(): Promise<void> {
  await backendChecks()[0].run(await getBackend("cpu", { threads: 2 }));
}
