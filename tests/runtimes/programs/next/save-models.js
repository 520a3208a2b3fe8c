import { writeFileSync } from "node:fs";
import { train } from "@tabwise/auto";
import { toOnnx, XRFMClassifier } from "@tabwise/xrfm";

const rows = Array.from({ length: 100 }, (_, size) => ({ size, noise: size % 3 }));
const labels = rows.map(({ size }) => (size > 50 ? "big" : "small"));
const labelled = rows.map((row, i) => ({ ...row, size: row.size + 0.5, label: labels[i] }));
writeFileSync("route.tabwise", (await train(labelled, { target: "label", tune: false })).save());
writeFileSync("route.onnx", toOnnx(await new XRFMClassifier({ iters: 1 }).fit(rows, labels)));
writeFileSync("upload.csv", "size,noise\n10,0\n90,1\n");
