# Sourced by the scripts. `environment NAME` brings .venv-NAME up to date with the
# dependency group NAME of pyproject.toml, and puts it first on PATH.

cd "$(dirname "${BASH_SOURCE[0]}")/../.."

find_uv() {
  command -v uv && return
  if [ ! -x .venv-uv/bin/uv ]; then
    python3 -m venv .venv-uv >&2 && .venv-uv/bin/pip install --quiet uv >&2 || return
  fi
  echo "$PWD/.venv-uv/bin/uv"
}

find_python() {
  local wanted='>=3.14.2,<3.15'
  "$UV" python find --system --no-project "$wanted" 2>/dev/null && return
  scripts/lib/debian-python --cached && return
  if timeout 120 "$UV" python install --no-bin 3.14 >/dev/null 2>&1; then
    "$UV" python find --system --no-project "$wanted" && return
  fi
  scripts/lib/debian-python
}

environment() {
  local folder=$PWD/.venv-$1 python
  UV=$(find_uv)
  export UV
  if ! "$folder/bin/python" -c '' 2>/dev/null; then
    python=$(find_python)
    "$UV" venv --quiet --clear --no-project --python "$python" "$folder"
  fi
  export VIRTUAL_ENV=$folder PATH=$folder/bin:$PATH
  if ! cmp --silent pyproject.toml "$folder/installed-from.toml"; then
    echo "Installing the $1 environment" >&2
    "$UV" pip install --quiet --group "$1"
    cp pyproject.toml "$folder/installed-from.toml"
  fi
}
