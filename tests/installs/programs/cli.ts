import { main as command } from "@tabwise/cli";
import { assertSame } from "./common.js";

/** The tests run the command itself in a process of its own. */
export function main(): void {
  assertSame(typeof command, "function");
}
