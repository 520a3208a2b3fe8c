// Runs inside an install. It prints the name of each program that ends well.
const assert = require("node:assert/strict");

async function main({ specifiers, names, redis }) {
  for (const specifier of specifiers) {
    const required = require(specifier);
    assert.notDeepEqual(Object.keys(required), [], `${specifier} exports nothing.`);
    assert.deepEqual({ ...(await import(specifier)) }, { ...required });
  }
  for (const name of names) {
    await (await import(`./${name}.js`)).main(redis);
    console.log(name);
  }
}

main(JSON.parse(process.argv[2]));
