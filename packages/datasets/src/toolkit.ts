// For packages that read tables on their users' behalf.

export { parseBoolean } from "./cells/booleans.js";
export { isMissingMark } from "./cells/missing.js";
export { possibleValues } from "./cells/possible-values.js";
export { findName, foldText } from "./names.js";
export { columnTypeRule, notationRules } from "./options.js";
export { type ParseColumnOptions, parseColumn } from "./parse-column.js";
