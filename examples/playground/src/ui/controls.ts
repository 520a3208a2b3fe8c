import { element } from "./dom.js";

/** A value, and what the menu shows for it. */
export type Choice = readonly [value: string, text: string];

let fieldCount = 0;

export function field(label: string, control: HTMLElement): HTMLElement {
  control.id = `field-${++fieldCount}`;
  return element("div", {}, element("label", { htmlFor: control.id }, label), control);
}

export const fields = (...children: (HTMLElement | false | undefined)[]): HTMLElement =>
  element("div", { className: "fields narrow" }, ...children);

export const optionsOf = (choices: readonly Choice[]): HTMLOptionElement[] =>
  choices.map(([value, text]) => element("option", { value }, text));

/** The empty value stands for no column. */
export const columnChoices = (names: readonly string[]): Choice[] => [
  ["", "None"],
  ...names.map((name): Choice => [name, name]),
];

export function menu(
  choices: readonly Choice[],
  value: string,
  onChoice: (value: string) => void,
): HTMLSelectElement {
  const select = element("select", { onchange: () => onChoice(select.value) }, ...optionsOf(choices));
  select.value = value;
  return select;
}

/** Reports only a number that the limits allow, and undefined for an empty box. */
export function numberBox(
  value: number | undefined,
  limits: Partial<Pick<HTMLInputElement, "min" | "max" | "step" | "placeholder">>,
  onValue: (value: number | undefined) => void,
): HTMLInputElement {
  const input = element("input", { type: "number", ...limits, value: String(value ?? "") });
  input.onchange = (): void => {
    if (input.reportValidity()) onValue(input.value === "" ? undefined : input.valueAsNumber);
  };
  return input;
}
