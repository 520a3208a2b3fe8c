import { type Code, type Routine, routine } from "../../../generator/code.js";
import { derivatives } from "./derivatives.js";
import { Fold, type IntegerField, LOSSES, type NumberField, STEPS, type Step } from "./fold.js";
import { buildHistograms } from "./histograms.js";
import { addLeaf, chooseSplits, openLevel } from "./level-steps.js";
import { addLeaves, splitRows, startTree, sumLeaves } from "./row-lists.js";
import { searchSplits } from "./split-search.js";
import { beginTree, takeNewtonSteps, writeHeldLoss, writeLeaves } from "./tree-steps.js";

function switchOnStep(code: Code, fold: Fold, cases: Readonly<Partial<Record<Step, () => void>>>): void {
  const step = code.let(fold.get("step"));
  for (const [name, emit] of Object.entries(cases)) code.when(step.equals(STEPS.indexOf(name as Step)), emit);
}

/** One task of a fold's current step. */
export const runStep = /* @__PURE__ */ routine(
  "treeRunStep",
  ["task", "scratch", "record"],
  (code, { task, scratch, record }) => {
    const fold = new Fold(code, record);
    const call = (callee: Routine<IntegerField | NumberField | "task" | "scratch">) => (): void => {
      const values = callee.parameters.map((name) => [
        name,
        name === "task" ? task : name === "scratch" ? scratch : fold.parameter(name),
      ]);
      code.call(callee, Object.fromEntries(values));
    };
    switchOnStep(code, fold, {
      derivatives(): void {
        for (const loss of LOSSES) code.when(fold.hasLoss(loss), call(derivatives[loss]));
      },
      start: call(startTree),
      histograms: call(buildHistograms),
      search: call(searchSplits),
      split: call(splitRows),
      sums: call(sumLeaves),
      leaves: call(addLeaves),
    });
  },
);

/** Moves a fold on to its next step, once all the tasks of the current one have run. It is one task. */
export const advance = /* @__PURE__ */ routine(
  "treeAdvance",
  ["task", "scratch", "record"],
  (code, { record }) => {
    const fold = new Fold(code, record);
    switchOnStep(code, fold, {
      derivatives(): void {
        writeHeldLoss(code, fold);
        code.call(beginTree, { record });
      },
      start(): void {
        const root = fold.get("nextNode");
        fold.set({ treeStart: root, levelStart: root, level: 0, leafCount: 1, splitCount: 0 });
        addLeaf(code, fold, 0);
        code.call(openLevel, { record });
      },
      histograms: () =>
        fold.next("search", fold.get("openCount").div(fold.get("nodesPerTask")).mul(fold.get("groupCount"))),
      search: () => chooseSplits(code, fold),
      split(): void {
        fold.set({ level: fold.get("level").add(1) });
        code.call(openLevel, { record });
      },
      sums(): void {
        takeNewtonSteps(code, fold);
        writeLeaves(code, fold);
      },
      quantiles: () => writeLeaves(code, fold),
      leaves(): void {
        fold.set({ output: fold.get("output").add(1).rem(fold.get("outputs")) });
        code.when(
          fold.get("output"),
          () => code.call(beginTree, { record }),
          () => {
            fold.set({ round: fold.get("round").add(1) });
            fold.next("derivatives", fold.get("rowTasks"));
          },
        );
      },
    });
  },
);

/** Runs a fold's steps until it pauses, with no call from outside between them. One task for each address in `records`. */
export const runFolds = /* @__PURE__ */ routine(
  "treeRunFolds",
  ["task", "scratch", "records"],
  (code, { task, scratch, records }) => {
    const record = code.let(records.step(task, 4).load());
    const fold = new Fold(code, record);
    const goesOn = code.let(fold.get("quota"));
    code.while(goesOn, () => {
      code.for(0, fold.get("tasks"), 1, (part) => code.call(runStep, { task: part, scratch, record }));
      code.call(advance, { task, scratch, record });
      code.set(goesOn, fold.get("quota").mul(fold.isAt("quantiles").xor(1)));
    });
  },
);
