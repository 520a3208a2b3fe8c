export type Child = Node | string | false | undefined;

/** Strings become text nodes, so no name or cell from a file is ever parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = Object.assign(document.createElement(tag), properties);
  fill(node, ...children);
  return node;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export function find<Found extends HTMLElement = HTMLElement>(
  selector: string,
  within: ParentNode = document,
): Found {
  const found = within.querySelector<Found>(selector);
  if (!found) throw new Error(`index.html has no ${selector}.`);
  return found;
}

export function button(label: string, onclick: () => void, className = ""): HTMLButtonElement {
  return element("button", { type: "button", className, onclick }, label);
}

export function hint(text: string): HTMLElement {
  return element("p", { className: "hint" }, text);
}

export const stack = (...children: Child[]): HTMLElement =>
  element("div", { className: "stack" }, ...children);

export const buttons = (...children: Child[]): HTMLElement =>
  element("div", { className: "buttons" }, ...children);

export const heading = (title: string, about: string): HTMLElement =>
  element("div", {}, element("h3", {}, title), hint(about));

export const folded = (title: string, ...children: Child[]): HTMLDetailsElement =>
  element("details", {}, element("summary", {}, title), stack(...children));

/** Long enough for a browser that first asks where to save. */
const DOWNLOAD_MILLISECONDS = 60_000;

export function download(file: File): void {
  const href = URL.createObjectURL(file);
  element("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}
