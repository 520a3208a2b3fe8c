// Reports the commands and their flags, as the help lists them.
import { execFileSync } from "node:child_process";
import { scriptOf } from "../packages.js";

/**
 * @param {string[]} command
 * @returns {string}
 */
function helpOf(...command) {
  const script = scriptOf("@tabwise/cli", "tabwise");
  return execFileSync(process.execPath, [script, ...command, "--help"], { encoding: "utf8" });
}

/**
 * @param {string} help
 * @param {RegExp} pattern
 * @returns {string[]} The first group of each match. There must be one, or the help has changed its form.
 */
function find(help, pattern) {
  const found = [...help.matchAll(pattern)].map((match) => match[1]);
  if (found.length === 0) throw new Error(`Nothing matches ${pattern} in this help:\n${help}`);
  return found;
}

/**
 * @param {string} command
 * @returns {string}
 */
function reportCommand(command) {
  const help = helpOf(command);
  const flags = find(help, /^ {2}(--\S+(?: \S+)?) {2}/gm).sort();
  return [...find(help, /^Usage: (.+)$/gm), ...flags].join("\n    ");
}

/** @returns {[file: string, text: string]} */
export function reportCommands() {
  const commands = find(helpOf(), /^ {2}([a-z-]+) {2}/gm).sort();
  return ["command-line.md", `# tabwise\n\n\`\`\`\n${commands.map(reportCommand).join("\n")}\n\`\`\`\n`];
}
