import { LogisticRegression } from "@tabwise/classifiers";
import type { Classifier, CsrMatrix, FeatureInfo, Label, Matrix, RunOptions, Table } from "@tabwise/core";
import { breathe, notFitted, readModel, writeModel } from "@tabwise/core/toolkit";
import { TfidfVectorizer } from "@tabwise/datasets";

const FORMAT = { kind: "TextClassifier", version: 1 };
/** Rows of length 1 spread over thousands of columns want a weaker penalty than standardised ones. */
const C = 10;
/** Beyond this many documents, words that occur in only one cost more memory than they teach. */
const MANY_DOCUMENTS = 20_000;

interface Fitted {
  readonly vectorizer: TfidfVectorizer;
  readonly classifier: LogisticRegression;
}

/** Logistic regression on the tf-idf weights of one column. Each fit learns its own words, so folds stay apart. */
export class TextClassifier implements Classifier<Label, Table> {
  static readonly kind: string = FORMAT.kind;
  readonly kind: string = FORMAT.kind;
  readonly #column: string;
  #state: Fitted | undefined;

  constructor(column: string) {
    this.#column = column;
  }

  static load(bytes: Uint8Array): TextClassifier {
    const { state } = readModel(FORMAT, bytes);
    const loaded = new TextClassifier(state.get("column").string());
    loaded.#state = {
      vectorizer: TfidfVectorizer.load(state.get("vectorizer").bytes()),
      classifier: LogisticRegression.load(state.get("classifier").bytes()),
    };
    return loaded;
  }

  get #fitted(): Fitted {
    if (!this.#state) throw notFitted(this.kind);
    return this.#state;
  }

  get classes(): readonly Label[] {
    return this.#fitted.classifier.classes;
  }

  get features(): FeatureInfo[] {
    return [{ name: this.#column, type: "category" }];
  }

  with(): TextClassifier {
    return new TextClassifier(this.#column);
  }

  #documents(table: Table): string[] {
    return table.column(this.#column).map((cell) => String(cell ?? ""));
  }

  async fit(table: Table, labels: ArrayLike<Label>, run: RunOptions = {}): Promise<this> {
    const documents = this.#documents(table);
    const vectorizer = new TfidfVectorizer({ minDf: documents.length > MANY_DOCUMENTS ? 2 : 1 }).fit(
      documents,
    );
    await breathe(run.signal);
    const classifier = new LogisticRegression({ C, maxIter: 1000 });
    this.#state = {
      vectorizer,
      classifier: await classifier.fit(vectorizer.transform(documents), labels, run),
    };
    return this;
  }

  #weights(table: Table, { onWarning }: RunOptions): CsrMatrix {
    const weights = this.#fitted.vectorizer.transform(this.#documents(table));
    const { rowStarts, rows } = weights;
    const unknown = rowStarts.filter((start, row) => start === rowStarts[row + 1]).length;
    if (unknown > rows / 2) {
      const message = "Most documents have no word that was seen in training, so the shares say little.";
      onWarning?.({ code: "UNSEEN_WORDS", message });
    }
    return weights;
  }

  predict(table: Table, run: RunOptions = {}): Promise<Label[]> {
    return this.#fitted.classifier.predict(this.#weights(table, run), run);
  }

  predictProba(table: Table, run: RunOptions = {}): Promise<Matrix> {
    return this.#fitted.classifier.predictProba(this.#weights(table, run), run);
  }

  save(): Uint8Array {
    const { vectorizer, classifier } = this.#fitted;
    return writeModel(
      FORMAT,
      {},
      { column: this.#column, vectorizer: vectorizer.save(), classifier: classifier.save() },
    );
  }
}
