/** The files of one or more binary tasks, below machine-learning-databases. Columns count from 0. */
export interface UciSource {
  readonly title: string;
  /** Each path with its number of usable rows. Several files are joined. */
  readonly files: Readonly<Record<string, number>>;
  /** The description's file, in the same folder. */
  readonly notes?: string;
  /** Between cells. @defaultValue a comma */
  readonly separator?: RegExp;
  readonly hasHeader?: boolean;
  /** The first and the last column of features. */
  readonly features: readonly [number, number];
  /** The numbers for features that are words. */
  readonly codes?: Readonly<Record<string, number>>;
}

export interface UciTask extends UciSource {
  readonly labelColumn: number;
  /** The label of the positive class, or the number that it exceeds. */
  readonly positive: string | number | { readonly above: number };
  readonly meaning: string;
}

const SPACES = /\s+/;

function source(
  title: string,
  path: string,
  rows: number,
  features: [number, number],
  rest: Partial<UciSource> = {},
): UciSource {
  return {
    title,
    files: { [path]: rows },
    notes: path.replace(/^.*\/|\..*$/g, "").concat(".names"),
    features,
    ...rest,
  };
}

function task(from: UciSource, labelColumn: number, positive: UciTask["positive"], meaning: string): UciTask {
  return { ...from, labelColumn, positive, meaning };
}

const acute = source("Acute Inflammations", "acute/diagnosis.data", 120, [0, 5], {
  separator: SPACES,
  codes: { no: 0, yes: 1 },
});
const balance = source("Balance Scale", "balance-scale/balance-scale.data", 625, [1, 4]);
const cancer = source(
  "Breast Cancer Wisconsin (Original)",
  "breast-cancer-wisconsin/breast-cancer-wisconsin.data",
  683,
  [1, 9],
);
const cmc = source("Contraceptive Method Choice", "cmc/cmc.data", 1473, [0, 8]);
const ctg = source("Cardiotocography", "00193/CTG.xls", 2126, [0, 20], { notes: undefined });
const german = source("Statlog German Credit", "statlog/german/german.data-numeric", 1000, [0, 23], {
  separator: SPACES,
  notes: "german.doc",
});
const haberman = source("Haberman's Survival", "haberman/haberman.data", 306, [0, 2]);
const ionosphere = source("Ionosphere", "ionosphere/ionosphere.data", 351, [0, 33]);
const iris = source("Iris", "iris/iris.data", 150, [0, 3]);
const masses = source("Mammographic Mass", "mammographic-masses/mammographic_masses.data", 830, [0, 4]);
const blocks = source("Page Blocks", "page-blocks/page-blocks.data.Z", 5473, [0, 9], { separator: SPACES });
const semeion = source("Semeion Handwritten Digit", "semeion/semeion.data", 1593, [0, 255], {
  separator: SPACES,
});
const sonar = source(
  "Sonar, Mines vs. Rocks",
  "undocumented/connectionist-bench/sonar/sonar.all-data",
  208,
  [0, 59],
);
const spambase = source("Spambase", "spambase/spambase.data", 4601, [0, 56]);
const spectf: UciSource = {
  title: "SPECTF Heart",
  files: { "spect/SPECTF.train": 80, "spect/SPECTF.test": 187 },
  notes: "SPECTF.names",
  features: [1, 44],
};
const tictactoe = source("Tic-Tac-Toe Endgame", "tic-tac-toe/tic-tac-toe.data", 958, [0, 8], {
  codes: { o: 0, b: 1, x: 2 },
});
const transfusion = source(
  "Blood Transfusion Service Center",
  "blood-transfusion/transfusion.data",
  748,
  [0, 3],
  { hasHeader: true },
);
const wdbc = source(
  "Breast Cancer Wisconsin (Diagnostic)",
  "breast-cancer-wisconsin/wdbc.data",
  569,
  [2, 31],
);
const wine = source("Wine", "wine/wine.data", 178, [1, 13]);
const quality = (colour: string, rows: number): UciSource =>
  source(`Wine Quality, ${colour}`, `wine-quality/winequality-${colour}.csv`, rows, [0, 10], {
    separator: /;/,
    hasHeader: true,
    notes: "winequality.names",
  });
const yeast = source("Yeast", "yeast/yeast.data", 1484, [1, 8], { separator: SPACES });

/** The tasks of Pérez-Gállego, Quevedo and del Coz (2017), with QuaPy's names and positive classes. */
export const UCI_BINARY = {
  "acute.a": task(acute, 6, "yes", "inflammation of the bladder"),
  "acute.b": task(acute, 7, "yes", "nephritis"),
  "balance.1": task(balance, 0, "L", "tips to the left"),
  "balance.2": task(balance, 0, "B", "balanced"),
  "balance.3": task(balance, 0, "R", "tips to the right"),
  "breast-cancer": task(cancer, 10, 2, "benign"),
  "cmc.1": task(cmc, 9, 1, "no use"),
  "cmc.2": task(cmc, 9, 2, "long-term use"),
  "cmc.3": task(cmc, 9, 3, "short-term use"),
  "ctg.1": task(ctg, 22, 1, "normal"),
  "ctg.2": task(ctg, 22, 2, "suspect"),
  "ctg.3": task(ctg, 22, 3, "pathological"),
  german: task(german, 24, 1, "good credit"),
  haberman: task(haberman, 3, 2, "died within five years"),
  ionosphere: task(ionosphere, 34, "b", "bad radar return"),
  "iris.1": task(iris, 4, "Iris-setosa", "setosa"),
  "iris.2": task(iris, 4, "Iris-versicolor", "versicolor"),
  "iris.3": task(iris, 4, "Iris-virginica", "virginica"),
  mammographic: task(masses, 5, 1, "malignant"),
  "pageblocks.5": task(blocks, 10, 5, "picture"),
  semeion: task(semeion, 263, 1, "the digit 7"),
  sonar: task(sonar, 60, "R", "rock"),
  spambase: task(spambase, 57, 1, "spam"),
  spectf: task(spectf, 0, 0, "normal"),
  tictactoe: task(tictactoe, 9, "negative", "x does not win"),
  transfusion: task(transfusion, 4, 1, "gave blood"),
  wdbc: task(wdbc, 1, "M", "malignant"),
  "wine.1": task(wine, 0, 1, "cultivar 1"),
  "wine.2": task(wine, 0, 2, "cultivar 2"),
  "wine.3": task(wine, 0, 3, "cultivar 3"),
  "wine-q-red": task(quality("red", 1599), 11, { above: 5 }, "quality above 5"),
  "wine-q-white": task(quality("white", 4898), 11, { above: 5 }, "quality above 5"),
  yeast: task(yeast, 9, "NUC", "in the nucleus"),
} satisfies Record<string, UciTask>;

/** The name of a binary UCI set. */
export type UCIName = keyof typeof UCI_BINARY;

/** The names that {@link fetchUCIDataset} takes. */
export const UCI_DATASETS: readonly UCIName[] = Object.keys(UCI_BINARY) as UCIName[];
