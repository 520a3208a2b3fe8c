// Writes api/: a report of each public entry, and one of the command line. With --check, it compares them instead.
// Either way, it fails if a released name is gone. With --release, it adds the present names to those.
import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../packages.js";
import { reportCommands } from "./commands.js";
import { reportEntries } from "./entries.js";
import { lostNames, markReleased } from "./released.js";

const isCheck = process.argv.includes("--check");
const folder = isCheck ? join("out", "api") : "api";
const commands = reportCommands();
const reports = [...(await reportEntries()), commands];
rmSync(join(root, folder), { recursive: true, force: true });
mkdirSync(join(root, folder), { recursive: true });
for (const [file, text] of reports) writeFileSync(join(root, folder, file), text);

if (!isCheck) {
  console.log(`Wrote ${reports.length} reports to api/.`);
} else {
  const diff = ["--no-pager", "diff", "--no-index", "--exit-code", "api", folder];
  const { status, error } = spawnSync("git", diff, { cwd: root, stdio: "inherit" });
  if (error) throw error;
  console.log(
    status === 0
      ? `The ${reports.length} reports in api/ are up to date.`
      : "The public API differs from api/. If every program still works, run `npm run api` and commit the result.",
  );
  process.exitCode = status === 0 ? 0 : 1;
}

const lost = lostNames(commands[1]);
if (lost.length > 0) {
  console.error(["Programs that use an earlier release would break:", ...lost].join("\n"));
  process.exitCode = 1;
} else if (process.argv.includes("--release")) markReleased(commands[1]);
