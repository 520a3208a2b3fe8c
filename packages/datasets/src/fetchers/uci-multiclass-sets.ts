/** The repository's id, the rows that are left with the default `minClassSupport`, and the title. */
export const UCI_MULTICLASS = {
  "dry-bean": [602, 13_611, "Dry Bean"],
  "wine-quality": [186, 6462, "Wine Quality"],
  "academic-success": [697, 4424, "Predict Students' Dropout and Academic Success"],
  digits: [80, 5620, "Optical Recognition of Handwritten Digits"],
  letter: [59, 20_000, "Letter Recognition"],
  abalone: [1, 3842, "Abalone"],
  obesity: [544, 2111, "Estimation of Obesity Levels"],
  nursery: [76, 12_958, "Nursery"],
  yeast: [110, 1299, "Yeast"],
  hand_digits: [81, 10_992, "Pen-Based Recognition of Handwritten Digits"],
  satellite: [146, 6435, "Statlog Landsat Satellite"],
  shuttle: [148, 57_927, "Statlog Shuttle"],
  cmc: [30, 1473, "Contraceptive Method Choice"],
  isolet: [54, 7797, "ISOLET spoken letters"],
  "waveform-v1": [107, 5000, "Waveform Database Generator, version 1"],
  molecular: [69, 3190, "Splice-Junction Gene Sequences"],
  poker_hand: [158, 1_024_985, "Poker Hand"],
  "connect-4": [26, 67_557, "Connect-4"],
  mhr: [863, 1014, "Maternal Health Risk"],
  chess: [23, 27_870, "Chess, King and Rook against King"],
  page_block: [78, 5357, "Page Blocks"],
  phishing: [379, 1353, "Website Phishing"],
  image_seg: [147, 2310, "Statlog Image Segmentation"],
  hcv: [503, 1385, "Hepatitis C Virus for Egyptian Patients"],
} as const;

/** The name of a multiclass UCI set. */
export type UCIMulticlassName = keyof typeof UCI_MULTICLASS;

/** The names that {@link fetchUCIMulticlassDataset} takes. */
export const UCI_MULTICLASS_DATASETS: readonly UCIMulticlassName[] = Object.keys(
  UCI_MULTICLASS,
) as UCIMulticlassName[];
