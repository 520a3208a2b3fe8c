import { routine } from "../../generator/code.js";

export const HUGE_PAGE_BYTES = 2 ** 21;

/** Writes to one huge page for each task, so that the system provides it. */
export const touchPages = routine("touchPages", ["task", "scratch", "start"], (code, { task, start }) =>
  code.storeByte(start.step(task, HUGE_PAGE_BYTES), 0),
);
