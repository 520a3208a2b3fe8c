import { describeTour } from "./library-tour.js";

// The combinations that libraries.test.ts leaves out.
describeTour("esbuild", { page: false, worker: true });
describeTour("Vite", { page: true, worker: false });
