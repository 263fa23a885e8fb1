#!/usr/bin/env bash
# Tests the grammar with VS Code's own tokenizer, and packages the extension.
set -euo pipefail
cd "$(dirname "$0")"
if ! command -v npm >/dev/null; then
  if [ -z "${CI:-}" ]; then
    echo "this needs Node.js 20 or later, with npm" >&2
    exit 2
  fi
  apt-get update -qq && apt-get install -y -qq nodejs npm
fi
npm install --no-audit --no-fund --loglevel=error
npm test
npm run package
