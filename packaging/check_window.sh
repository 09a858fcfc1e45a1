#!/usr/bin/env bash
# check_window.sh FOLDER COMMAND...
# Work the real window from outside: open a file, search, and export LaTeX and a picture.
# The screenshots and the exports stay in FOLDER. Needs the packages xvfb, xauth, xdotool and netpbm.
set -euo pipefail
for tool in xvfb-run xdotool xwdtopnm; do
  command -v $tool >/dev/null ||
    { echo "Run: sudo apt-get install xvfb xauth xdotool netpbm" >&2; exit 2; }
done
if [ -z "${DFL_SCREEN:-}" ]; then
  DFL_SCREEN=$(mktemp -d)
  export DFL_SCREEN
  trap 'rm -rf "$DFL_SCREEN"' EXIT
  xvfb-run --auto-servernum -s "-screen 0 1600x1000x24 -fbdir $DFL_SCREEN" bash "$0" "$@"
  exit
fi
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift
home=$DFL_SCREEN
export XDG_CONFIG_HOME=$home XDG_DATA_HOME=$home QT_QPA_PLATFORM=xcb
rm -f "$out"/{report.tex,graph.png}
printf "inputs: u\nx' = y + u/sqrt(1 - y^2)\ny' = u\n" >"$home/quadrature.dfl"
"$@" "$home/quadrature.dfl" &
program=$!
trap 'kill $program 2>/dev/null || true' EXIT

shoot() { xwdtopnm -quiet "$home/Xvfb_screen0" | pnmtopng -quiet >"$out/$1.png"; }
named() { xdotool search --onlyvisible --name "$1" | sort -n; }
# patiently WHAT COMMAND...
patiently() {
  for _ in $(seq 60); do
    if "${@:2}" >/dev/null 2>&1; then echo "ok: $1"; return; fi
    sleep 1
  done
  shoot failure
  echo "FAILED: $1; see $out/failure.png" >&2
  exit 1
}
# There is no window manager to hand over the keyboard.
press() { xdotool windowfocus --sync "$1" sleep 0.3 key "${@:2}" sleep 1; }
dialogs() { [ "$(named '^Export$' | wc -l)" -eq "$1" ]; }
open_dialog() { dialogs 1 || { press "$window" ctrl+e; dialogs 1; }; }
ask_name() { dialogs 2 || { press "$dialog" alt+s; dialogs 2; }; }

# export_as FILE KEYS...: the keys choose the format.
export_as() {
  patiently "the export dialog opens" open_dialog
  dialog=$(named '^Export$')
  press "$dialog" "${@:2}"
  sleep 4
  shoot "export-${1%.*}"
  patiently "it asks for a name" ask_name
  press "$(named '^Export$' | grep -vx "$dialog")" ctrl+a
  xdotool type "$out/$1"
  xdotool key Return
  patiently "$1 is written" test -s "$out/$1"
  patiently "the dialog closes" dialogs 0
}

patiently "the window opens the file" named 'quadrature.*DFL Studio'
window=$(named 'quadrature.*DFL Studio')
sleep 5
press "$window" F5
export_as report.tex Home
patiently "the child process integrates" grep -q arcsin "$out/report.tex"
shoot result
export_as graph.png G r a p h space a s space P N
patiently "the picture is a PNG" pngtopnm "$out/graph.png"
press "$window" ctrl+q || true
wait $program
echo "ok: the program quits. Look at the typeset answer in $out/result.png"
