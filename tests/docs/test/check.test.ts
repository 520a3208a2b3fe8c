import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
// The built files, since the checker starts one of them as a process.
import { checkPages } from "../dist/check.js";
import { readPage } from "../dist/page.js";

const root = fileURLToPath(new URL("fixtures", import.meta.url));
const pages = ["sound.md", "broken.md", "from-python.md"].map((path) => readPage(root, path));
const outcome = await checkPages(root, pages);

const problemsOf = (path) =>
  outcome.problems.filter(({ page }) => page === path).map(({ line, message }) => `${line}: ${message}`);
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test("a sound page passes", () => {
  expect(problemsOf("sound.md")).toEqual([]);
  expect(outcome).toMatchObject({ snippetsChecked: 11, snippetsRun: 8, commandsRun: 2 });
});

test("each fault of a broken page is found, on its line", () => {
  expect(problemsOf("broken.md")).toEqual(
    matching(
      /^3: .*absent.md names no file/,
      /^4: .*names no heading/,
      /^12: Argument of type 'string'/,
      /^17: Cannot find name 'Matrix'/,
      /^25: TabwiseError/,
      /^29: .*calls fetch/,
      /^33: It warned: Careful/,
      /^37: The command ended with 1: .*absent.csv/,
      /^38: This command needs a shell/,
      /^42: The process ended with 3/,
      /^47: Fence this block/,
      /^51: Write <!-- not run: REASON -->/,
    ),
  );
});

test("a name that does not exist, or belongs to another class, is found", () => {
  expect(problemsOf("from-python.md")).toEqual(
    matching(/^7: redSize .*APP/, /^8: error.absent/, /^9: AbsentQuantifier/, /^11: blueSize/),
  );
});
