#!/bin/sh
# Generate both clients into build/sdk. `make sdk` runs this, after it has set up the generator.
set -eu
cd "$(dirname "$0")/.."
spec="$PWD/openapi/openapi.json"
rm -rf build/sdk
mkdir -p build/sdk

PATH="$PWD/.venv-sdk/bin:$PATH" openapi-python-client generate --path "$spec" \
  --config sdk/python/config.yml --output-path build/sdk/python --fail-on-warning

cp -R sdk/typescript build/sdk/
cd build/sdk/typescript
npm ci --silent
node generate.mjs "$spec"
npx tsc
echo "The clients are in build/sdk/python and build/sdk/typescript."
