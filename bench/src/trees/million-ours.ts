// `tabwise fit` with these arguments, in a new process.
import { main } from "@tabwise/cli";
import { peakBytes, secondsOf } from "../harness.js";

const seconds = await secondsOf(main);
console.log(JSON.stringify({ seconds, peakBytes: peakBytes() }));
