# Installs what api/test and api/lint need, unless it is there. Both source this from the api folder.

target=$(cargo metadata --no-deps --format-version 1 | node -p 'JSON.parse(fs.readFileSync(0)).target_directory')

debug_build() {
  # These are the flags of `cargo test --workspace`, so that nothing is compiled twice.
  cargo test --quiet --workspace --test server --no-run
  export SUPPOSE="$target/debug/suppose"
}

npm_packages() {
  if [ ! node_modules/.package-lock.json -nt package-lock.json ]; then
    npm ci --no-audit --no-fund
  fi
}

browser() {
  if [ -n "${CHROMIUM:-}" ] || command -v chromium chromium-browser google-chrome >/dev/null; then
    return
  fi
  if ! command -v apt-get >/dev/null; then
    echo "The browser tests need Chromium: install it, or name it in CHROMIUM." >&2
    exit 1
  fi
  local as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core
}

schemathesis() {
  export SCHEMATHESIS="$target/schemathesis/bin/schemathesis"
  if ! "$SCHEMATHESIS" --version >/dev/null 2>&1; then
    python3 -m venv --clear "$target/schemathesis"
    "$target/schemathesis/bin/pip" install --quiet 'schemathesis==4.32.5'
  fi
}
