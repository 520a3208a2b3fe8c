import { describeTour } from "./library-tour.js";

// Each pair of bundler, place and isolation occurs here. libraries.slow.test.ts has the other four combinations.
describeTour("esbuild", { page: true, worker: false });
describeTour("Vite", { page: false, worker: true });
