import type { Warning } from "@tabwise/core";
import { element, fill } from "./dom.js";
import { count } from "./format.js";

const WARNINGS_SHOWN = 3;

export function notice(
  kind: "error" | "warning" | "note",
  text: string,
  buttons: HTMLElement[] = [],
): HTMLElement {
  return element(
    "div",
    { className: `notice ${kind}`, role: kind === "error" ? "alert" : "status" },
    element("p", {}, text),
    buttons.length > 0 && element("div", { className: "buttons" }, ...buttons),
  );
}

/** Adds each distinct warning to `area`. A wide table can have one for each column, so the later ones are folded away. */
export function warningList(area: HTMLElement): (warning: Warning, buttons?: HTMLElement[]) => void {
  const seen = new Set<string>();
  const summary = element("summary");
  const folded = element("details", {}, summary);
  return ({ code, message }, buttons) => {
    if (seen.has(message)) return;
    const extra = seen.add(message).size - WARNINGS_SHOWN;
    if (extra === 1) area.append(folded);
    const node = notice("warning", message, buttons);
    node.dataset.code = code;
    (extra > 0 ? folded : area).append(node);
    fill(summary, count(extra, "more warning"));
  };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
