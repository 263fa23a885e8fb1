// The grammar, run by the tokenizer and the regular expressions that VS Code uses.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const read = (...parts) => fs.readFileSync(path.join(__dirname, "..", ...parts), "utf8");

// The first prefix that a token's innermost scope has gives its role.
const ROLES = Object.entries({
  "keyword.other.query": "Q",
  "keyword.operator.rel": " ",
  keyword: "K",
  storage: "K",
  "constant.language": "K",
  "entity.name": "D",
  "variable.other.enummember": "S",
  "constant.numeric": "N",
  "support.function": "F",
  string: "T",
  comment: "C",
  "variable.other": "U",
  source: " ",
});

const loaded = oniguruma
  .loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")))
  .then(() =>
    new textmate.Registry({
      onigLib: Promise.resolve(oniguruma),
      loadGrammar: async () => JSON.parse(read("syntaxes", "rel.tmLanguage.json")),
    }).loadGrammar("source.rel"),
  );

async function roles(lines) {
  const grammar = await loaded;
  let stack = textmate.INITIAL;
  return lines.map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    const letters = tokens.map(({ startIndex, endIndex, scopes }) => {
      const [, role] = ROLES.find(([prefix]) => scopes.at(-1).startsWith(prefix));
      return role.repeat(Math.min(endIndex, line.length) - startIndex);
    });
    return letters.join("").trimEnd();
  });
}

test("each word gets its role", async () => {
  const rows = read("..", "..", "tests", "highlighting.txt").trimEnd().split("\n").slice(2);
  const lines = rows.filter((_, i) => i % 2 === 0);
  const found = await roles(lines);
  assert.deepEqual(lines.flatMap((line, i) => [line, found[i]]), rows);
});

test("a statement that is cut off anywhere does not colour the next", async () => {
  for (const line of read("..", "..", "tests", "highlighting.txt").split("\n")) {
    for (let end = 0; end <= line.length; end++) {
      const [, next] = await roles([line.slice(0, end), "gate top = 1"]);
      assert.equal(next, "KKKK DDD   N", line.slice(0, end));
    }
  }
});
