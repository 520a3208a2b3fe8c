import { defineConfig } from "vite";

export default defineConfig({
  base: "./",
  // The sample, the charts and the Excel reader are large, but each loads only when it is needed.
  build: { outDir: "dist/site", chunkSizeWarningLimit: 1500 },
  preview: {
    host: "127.0.0.1",
    // These let the cpu backend use every core. Without them it uses one.
    headers: { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" },
  },
});
