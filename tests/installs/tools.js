// What every install test needs: folders outside the checkout, and commands run without a shell.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { npmScript, root } from "../../scripts/packages.js";

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "tabwise-installs-")));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

// `npm run` hands the checkout's folder and settings down, and a user has neither.
const OF_THE_CHECKOUT = /^(npm_(package|lifecycle)_|npm_config_(local_prefix|ignore_scripts)$|NODE_PATH$)/i;
const inherited = Object.entries(process.env).filter(([name]) => !OF_THE_CHECKOUT.test(name));
const environment = {
  ...Object.fromEntries(inherited),
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_prefer_offline: "true",
  npm_config_update_notifier: "false",
  ONNXRUNTIME_NODE_INSTALL: "skip",
  ORT_DISABLE_TELEMETRY: "1",
};

/**
 * Resolves to the standard output, or rejects with all the output.
 * @returns {Promise<string>}
 */
export function run(program, words, cwd, env = {}) {
  const options = { cwd, env: { ...environment, ...env }, maxBuffer: 2 ** 26, timeout: 20 * 60_000 };
  return new Promise((resolve, reject) => {
    execFile(program, words, options, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}

export const node = (words, cwd, env = {}) => run(process.execPath, words, cwd, env);
export const npm = (words, cwd, env = {}) => node([npmScript(), ...words], cwd, env);

/**
 * Makes something when it is first needed, and shares it between tests.
 * @template Made
 * @param {() => Promise<Made>} make
 * @returns {() => Promise<Made>}
 */
export function shared(make) {
  let made;
  return () => {
    made ??= make();
    return made;
  };
}

export function emptyFolder(name) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  return folder;
}

export function emptyProject(name, fields = {}) {
  const folder = emptyFolder(name);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module", ...fields }));
  return folder;
}

/** A repository with one commit, of the checkout's files as they are now. */
export async function copyOfCheckout(name) {
  const folder = emptyFolder(name);
  const listed = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], root);
  for (const file of listed.split("\0")) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  }
  const settings = ["user.name=Test", "user.email=test@example.invalid", "commit.gpgsign=false"];
  const git = (...words) => run("git", [...settings.flatMap((one) => ["-c", one]), ...words], folder);
  await git("init", "--quiet", "--initial-branch=main");
  await git("add", "--all");
  await git("commit", "--quiet", "--message=Copy");
  return folder;
}
