// For authors of packages that read a table's columns, or encode them as numbers.

export { fitScale, LARGEST_SCORE, readScale, type Scale, standardise } from "./scale.js";
export { absentKeys } from "./table/absent-keys.js";
export {
  type ArrowColumn,
  arrowColumns,
  decimalValue,
  intervalValue,
  isArrowTable,
  nestedText,
} from "./table/arrow.js";
export { type Curve, interpolate, knotBelow } from "./table/curve.js";
export { TableEncoder } from "./table/encoder.js";
export {
  assertUsable,
  type CategoryCells,
  categoriesOf,
  type Encoding,
  numbersOf,
  periodsOf,
  unseenLevels,
  widthOf,
} from "./table/encodings.js";
export { repeatedLevels } from "./table/identifiers.js";
export { parseIsoDate } from "./table/iso-date.js";
export { inverseFrequency, tfidfRows } from "./text/tfidf.js";
export { hashWord, isCharacter, wordsOf } from "./text/words.js";
