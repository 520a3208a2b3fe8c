const TOTALS = [
  ...[
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "gesamtergebnis",
    "insgesamt",
  ],
  ...[
    "totaal",
    "totale",
    "totalt",
    "total général",
    "total general",
    "somme",
    "suma",
    "summa",
    "razem",
    "celkem",
  ],
  ...["итого", "Итого", "ИТОГО", "合計", "合计", "総計", "总计", "합계"],
];
/** pandas calls the margin of a pivot table "All", whatever it computes. */
const MEANS = ["all", "average", "mean", "mittelwert", "durchschnitt", "moyenne", "promedio"];
const WITHIN_LABEL =
  /total|\bsum|summe|gesamt|zusammen|ergebnis|\ball\b|\bboth\b|ensemble|ogółem|итог|всего|[合小総总][計计]|[합소]계/i;

/** The labels that alone mark a closing row as a summary. */
export const SUMMARY_LABELS: readonly string[] = [...TOTALS, ...MEANS];

export function summaryKind(label: string): "total" | "mean" | undefined {
  const word = label.toLowerCase().replace(/ ?:$/, "");
  return TOTALS.includes(word) ? "total" : MEANS.includes(word) ? "mean" : undefined;
}

/** For a row whose numbers already suggest it. */
export function speaksOfTotal(label: string): boolean {
  return WITHIN_LABEL.test(label) || summaryKind(label) === "total";
}
