// The extension, with stand-ins for VS Code and for its client library.
const assert = require("node:assert/strict");
const Module = require("node:module");
const { test } = require("node:test");

const seen = { started: [], errors: [], stopped: 0 };
const settings = new Map([["path", "/opt/relc"]]);
const commands = {};

class LanguageClient {
  constructor(_, server) {
    this.server = server;
  }
  async start() {
    if (this.server.command === "missing") throw new Error("ENOENT");
    seen.started.push([this.server.command, ...this.server.args]);
    this.running = true;
  }
  isRunning() {
    return this.running;
  }
  async stop() {
    seen.stopped++;
  }
}

const standIns = {
  "vscode-languageclient/node": { LanguageClient },
  vscode: {
    commands: { registerCommand: (name, run) => (commands[name] = run) },
    window: { showErrorMessage: async (message) => seen.errors.push(message) },
    workspace: {
      getConfiguration: () => settings,
      onDidChangeConfiguration() {},
      createFileSystemWatcher() {},
    },
  },
};
const load = Module._load;
Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);

test("it starts the server that the settings name, and says so if it cannot", async () => {
  await require("../extension.js").activate({ subscriptions: [] });
  settings.set("path", "missing");
  await commands["relc.restart"]();
  assert.deepEqual(seen, {
    started: [["/opt/relc", "lsp"]],
    errors: ['Cannot start "missing lsp". Install relc, or say where it is.'],
    stopped: 1,
  });
});
