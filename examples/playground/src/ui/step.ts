import { find } from "./dom.js";

/** One of the page's numbered sections. It shows only its heading and a placeholder until its turn comes. */
export class Step {
  readonly section: HTMLElement;

  constructor(id: string) {
    this.section = find(`#${id}`);
  }

  get isOpen(): boolean {
    return !this.section.classList.contains("waiting");
  }

  set isOpen(open: boolean) {
    this.section.classList.toggle("waiting", !open);
  }

  find<Found extends HTMLElement = HTMLElement>(selector: string): Found {
    return find<Found>(selector, this.section);
  }

  /** Tab goes on from here, and a screen reader says the step's name. */
  focus(): void {
    this.find("h2").focus({ preventScroll: true });
  }
}
