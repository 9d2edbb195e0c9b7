#!/usr/bin/env bash
# Installs the wheel with the newest libraries, and uses it from a folder with spaces in its name.
# SOURCE may name something else to install, such as git+file://$PWD. With BOOK=1 the offline book is built too.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export EVFLEX_OFFLINE=1 PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1

"${PYTHON:-python3}" -m venv "$work/env"
"$work/env/bin/pip" wheel --no-deps --wheel-dir "$work" .
"$work/env/bin/pip" install "${SOURCE:-$(echo "$work"/evflex-*.whl)}"
mkdir "$work/my data"
cp tests/invented.csv "$work/my data/my sessions.csv"
cd "$work/my data"
touch "$work/installed"

evflex="$work/env/bin/evflex"
"$evflex" check "my sessions.csv"
"$evflex" run forecasting -p sessions "my sessions.csv" -p questions site --out "one study"
"$evflex" report "my sessions.csv" -p share_pct 8 --out "my report"
if [ -n "${BOOK:-}" ]; then "$evflex" book --edition offline; fi

test -s "one study/report.html"
for file in report.html tables.xlsx summary.json; do test -s "my report/$file"; done
test -s "my report/html/load-reduction.html"
written=$(find "$work/env" -type f -newer "$work/installed" ! -name '*.pyc')
if [ -n "$written" ]; then echo "Written into the installation: $written" >&2; exit 1; fi
echo "The installed package works."
