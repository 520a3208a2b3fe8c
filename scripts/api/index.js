// Writes api/: a report of each public entry, and one of the command line. With --check, it compares them instead.
import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../packages.js";
import { reportCommands } from "./commands.js";
import { reportEntries } from "./entries.js";

const isCheck = process.argv.includes("--check");
const folder = isCheck ? join("out", "api") : "api";
const reports = [...(await reportEntries()), reportCommands()];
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
