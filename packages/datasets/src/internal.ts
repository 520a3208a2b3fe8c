// Shared with the tabwise command and the playground. Not public: it may change in any release.

export { flawOf } from "./columns/flaws.js";
export {
  type CategoryProfile,
  type NumericProfile,
  profile,
  profileLevels,
  profileValues,
} from "./columns/profile.js";
export { areTooManyClasses, type InferredTask, likelyTask, spelledLabels } from "./columns/target.js";
export { csvCell } from "./delimited/csv-cell.js";
export { findName, foldText } from "./names.js";
export { columnTypeRule, type Hint, type Notation, notationRules } from "./options.js";
export { openTable } from "./read-table.js";
export type { TableFile } from "./reader.js";
