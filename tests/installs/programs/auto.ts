import { loadPredictor, train } from "@tabwise/auto";
import { assertNear } from "./common.js";

export async function main(): Promise<void> {
  const rows = Array.from({ length: 60 }, (_, row) => ({ x: row / 10, y: row / 5 }));
  const trained = await train(rows, { target: "y", tune: false });
  const [value] = await loadPredictor<{ x: number }, Float64Array>(trained.save()).predict([{ x: 3 }]);
  assertNear(value, 6, 0.3);
}
