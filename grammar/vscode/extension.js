// Starts `relc lsp` for .rel files. Highlighting and snippets work without it.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client, watcher;

async function start() {
  const command = vscode.workspace.getConfiguration("relc").get("path") || "relc";
  client = new LanguageClient(
    "relc",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "rel" })),
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch {
    const open = "Set relc.path";
    const message = `Cannot start "${command} lsp". Install relc, or say where it is.`;
    vscode.window.showErrorMessage(message, open).then((choice) => {
      if (choice === open) vscode.commands.executeCommand("workbench.action.openSettings", "relc.path");
    });
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

async function restart() {
  await stop();
  await start();
}

exports.activate = (context) => {
  watcher = vscode.workspace.createFileSystemWatcher("**/*.{rel,xml,opsa,dft,csv,gml,graphml}");
  context.subscriptions.push(
    watcher,
    vscode.commands.registerCommand("relc.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("relc.path")) restart();
    }),
  );
  return start();
};
exports.deactivate = stop;
