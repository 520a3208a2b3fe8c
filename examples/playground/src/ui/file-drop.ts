import type { Activity } from "./activity.js";
import { button, element, fill } from "./dom.js";
import type { Step } from "./step.js";

interface DropZone {
  /** The label of the button that asks for a file. */
  readonly choose: string;
  /** A button beside it. */
  readonly sample?: HTMLElement;
  take(file: File): void;
  /** Called before a drop is refused. */
  onRefusal?(): void;
}

/** Takes a file from the step's button, or dropped anywhere on the step. */
export function acceptFile(
  step: Step,
  activity: Activity,
  { choose, sample, take, onRefusal }: DropZone,
): void {
  const { section } = step;
  const input = element("input", { type: "file" });
  const chooser = button(choose, () => input.click(), "primary");
  fill(step.find(".drop-zone .buttons"), chooser, sample);
  input.onchange = (): void => {
    const [file] = input.files ?? [];
    // Otherwise choosing the same file again, after mending it, would do nothing.
    input.value = "";
    if (file) take(file);
  };
  section.ondragover = (): void => section.classList.add("dragging");
  section.ondragleave = (): void => section.classList.remove("dragging");
  section.ondrop = ({ dataTransfer }): void => {
    section.classList.remove("dragging");
    const files = dataTransfer?.files ?? [];
    if (!step.isOpen || files.length === 0) return;
    const isFolder = dataTransfer?.items[0].webkitGetAsEntry()?.isDirectory;
    if (!isFolder && files.length === 1) {
      take(files[0]);
      return;
    }
    onRefusal?.();
    activity.refuse(
      isFolder
        ? "That is a folder. Drop one of its files."
        : `That was ${files.length} files. Drop one at a time.`,
    );
  };
}
