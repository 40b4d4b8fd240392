# Installs what python/test, python/lint and python/bench need, unless it is there. They source this from the root.

venv=$PWD/target/python
export PYTHONPYCACHEPREFIX=$PWD/target/pycache PYO3_PYTHON=$venv/bin/python CARGO_TARGET_DIR=$PWD/target

scripts/setup
if ! cmp -s python/requirements.txt "$venv/python-requirements.txt"; then
  "$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile --requirement python/requirements.txt
  cp python/requirements.txt "$venv/python-requirements.txt"
fi

# Builds a wheel with a cargo profile, beside the binary so that they share dependencies, and installs it in target/wheel-PROFILE.
install_wheel() {
  local folder=$PWD/target/wheel-$1
  rm -rf "$folder"
  "$venv/bin/maturin" build --quiet --manifest-path python/Cargo.toml --profile "$1" --interpreter "$PYO3_PYTHON" --compatibility linux --out "$folder"
  "$venv/bin/pip" install --quiet --disable-pip-version-check --root-user-action ignore --no-deps --target "$folder" "$folder"/*.whl
  export PYTHONPATH=$folder
}
