// Writes the API reference to out/reference, with TypeDoc.
import { join, resolve } from "node:path";
import { Application, Converter, ReflectionKind } from "typedoc";
import { readPackages, root } from "./packages.js";

// The built declarations are what the packages see of each other, so links between packages resolve there.
const entries = readPackages().flatMap(({ entries }) => entries);
const app = await Application.bootstrapWithPlugins({
  name: "Tabwise",
  entryPoints: entries.map(({ types }) => types.replaceAll("\\", "/")),
  tsconfig: join(root, "scripts", "tsconfig.docs.json"),
  readme: "none",
  disableSources: true,
  excludeExternals: true,
  // Only the language's own types are external, such as the members of Error.
  externalPattern: ["**/node_modules/typescript/**", "**/node_modules/@types/**"],
  // api/ shows the types that a signature reaches but no entry exports.
  validation: { notExported: false },
});

app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
  if (reflection.kind !== ReflectionKind.Module) return;
  const file = context.getSymbolFromReflection(reflection)?.declarations?.[0].getSourceFile().fileName;
  const entry = entries.find(({ types }) => types === resolve(file ?? ""));
  if (entry) reflection.name = `@tabwise/${entry.name}`;
});

const project = await app.convert();
if (!project) throw new Error("TypeDoc could not read the declarations.");
const missing = entries.filter(
  ({ name }) => !project.children?.some((one) => one.name === `@tabwise/${name}`),
);
for (const { name } of missing) app.logger.error(`The reference lacks @tabwise/${name}.`);
app.validate(project);
await app.generateDocs(project, join(root, "out", "reference"));
process.exitCode = app.logger.hasErrors() || app.logger.hasWarnings() ? 1 : 0;
