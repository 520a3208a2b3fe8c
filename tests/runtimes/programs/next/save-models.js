import { writeFileSync } from "node:fs";
import { toOnnx, XRFMClassifier } from "@tabwise/xrfm";

const rows = Array.from({ length: 100 }, (_, size) => ({ size, noise: size % 3 }));
const labels = rows.map(({ size }) => (size > 50 ? "big" : "small"));
const model = await new XRFMClassifier({ iters: 1 }).fit(rows, labels);
writeFileSync("route.tabwise", model.save());
writeFileSync("route.onnx", toOnnx(model));
writeFileSync("upload.csv", "size,noise\n10,0\n90,1\n");
