import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

// The package's `exports` hide its data, and its own loader would fetch it from the network.
const sampleFolder = fileURLToPath(new URL("../data", import.meta.resolve("vega-datasets")));

export default defineConfig({
  base: "./",
  resolve: { alias: { "vega-datasets/data": sampleFolder } },
  // The sample, the charts and the Excel reader are large, but each loads only when it is needed.
  build: { outDir: "dist/site", chunkSizeWarningLimit: 1500 },
  preview: {
    host: "127.0.0.1",
    // These let the cpu backend use every core. Without them it uses one.
    headers: { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" },
  },
});
