import { roundUp } from "./layout.js";
import { HUGE_PAGE_BYTES, touchPages } from "./routines/touch-pages.js";
import type { Workspace } from "./workspace.js";

// On huge pages, a large K takes a few hundred page faults rather than a hundred thousand, and is read faster. But a
// virtual machine that hands its free huge pages back to its host takes six times as long over them as over small
// ones. So they are asked for a few at a time, for as long as they come quickly.

const SMALL_PAGE_BYTES = 2 ** 16;
const PAGES_AT_ONCE = { least: 2, most: 16 } as const;
/** About what the small pages in a huge one cost. */
const SLOW_PAGE_MILLISECONDS = 1.5;
/** One slow round may only mean that the thread lost its core. */
const MOST_SLOW_ROUNDS = 2;

/** Prepares memory that was just reserved, and will all be written. It changes some of its bytes. */
export async function prepareLarge(workspace: Workspace, address: number, bytes: number): Promise<void> {
  const end = address + bytes;
  let start = roundUp(address, SMALL_PAGE_BYTES);
  let pages: number = PAGES_AT_ONCE.least;
  for (let slowRounds = 0; slowRounds < MOST_SLOW_ROUNDS && start + HUGE_PAGE_BYTES <= end; ) {
    const tasks = Math.min(pages, Math.floor((end - start) / HUGE_PAGE_BYTES));
    // A huge page may lie across the end of the round.
    if (!workspace.preferHugePages(start, Math.min(end - start, (tasks + 1) * HUGE_PAGE_BYTES))) return;
    const before = performance.now();
    await workspace.dispatch(
      touchPages,
      { start },
      { precision: "single", tasks, work: tasks * HUGE_PAGE_BYTES },
    );
    const isSlow = performance.now() - before > tasks * SLOW_PAGE_MILLISECONDS;
    if (isSlow) slowRounds++;
    pages = isSlow ? PAGES_AT_ONCE.least : Math.min(2 * pages, PAGES_AT_ONCE.most);
    start += tasks * HUGE_PAGE_BYTES;
  }
}
