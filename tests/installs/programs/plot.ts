import { featureImportance, toSVG } from "@tabwise/plot";
import { assertSame } from "./common.js";

export async function main(): Promise<void> {
  const svg = await toSVG(featureImportance([{ feature: "wingspan", importance: 1 }]));
  assertSame([svg.startsWith("<svg"), svg.includes("wingspan")], [true, true]);
}
