import { readFile } from "node:fs/promises";
import { commands } from "./commands/registry.js";
import { generalHelp } from "./help.js";
import { ClosedPipe, type Surroundings, Terminal } from "./terminal/terminal.js";
import { UsageError } from "./usage-error.js";

const FAILURE = 1;
const WRONG_USAGE = 2;
const INTERRUPTED = 130;

async function version(): Promise<string> {
  const manifest = await readFile(new URL("../package.json", import.meta.url), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

async function dispatch([name, ...rest]: readonly string[], terminal: Terminal): Promise<void> {
  if (name === "help" && rest.length > 0) return dispatch([rest[0], "--help"], terminal);
  if (["help", "--help", "-h"].includes(name)) return terminal.print(generalHelp(commands));
  if (["--version", "-v", "-V"].includes(name)) return terminal.print([await version()]);
  if (Object.hasOwn(commands, name)) return (await commands[name].load()).command(name, rest, terminal);
  const names = Object.keys(commands);
  if (name.startsWith("-")) throw new UsageError(`The command comes first: one of ${names.join(", ")}.`);
  const { unknownName } = await import("@tabwise/core/toolkit");
  throw new UsageError(unknownName("command", name, names).message);
}

async function explain(error: unknown): Promise<string> {
  const { TabwiseError } = await import("@tabwise/core");
  if (error instanceof TabwiseError) {
    if (error.code !== "MEMORY_BUDGET") return error.message;
    // The library's advice names options that have no flag.
    const problem = error.message.split(/(?<=\.) /).filter((sentence) => !sentence.includes("memoryBudget"));
    return [...problem, "Raise --memory-budget, or use fewer columns or rows."].join(" ");
  }
  return `Something unexpected went wrong: ${String(error)}. Please report it; TABWISE_DEBUG=1 shows where.`;
}

/** Runs one command line and returns its exit status. It never throws. */
export async function run(words: readonly string[], surroundings: Surroundings): Promise<number> {
  const terminal = new Terminal(surroundings);
  if (words.length === 0) {
    terminal.tell(generalHelp(commands));
    return WRONG_USAGE;
  }
  try {
    await dispatch(words, terminal);
    return 0;
  } catch (error) {
    if (surroundings.signal.aborted) {
      terminal.tell(["Interrupted."]);
      return INTERRUPTED;
    }
    if (error instanceof ClosedPipe) return 0;
    if (error instanceof UsageError) {
      const help = Object.hasOwn(commands, words[0]) ? `tabwise ${words[0]} --help` : "tabwise --help";
      terminal.tell([`error: ${error.message}`, `See ${help}.`]);
      return WRONG_USAGE;
    }
    terminal.tell([`error: ${await explain(error)}`]);
    if (surroundings.env.TABWISE_DEBUG && error instanceof Error)
      terminal.tell(error.stack?.split("\n") ?? []);
    return FAILURE;
  } finally {
    terminal.clearProgress();
  }
}
