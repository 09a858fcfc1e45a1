#!/bin/sh
# Put DFL Studio in this user's menu, and open .dfl and .dflsearch files with it.
# A shell script, because the self-contained application is for machines without Python.
set -eu
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/dfl-studio.desktop
types=$data/mime/packages/dfl-studio.xml
icon=$data/icons/hicolor/scalable/apps/dfl-studio.svg

fail() { printf '%s\n' "$@" >&2; exit 2; }
usage() { fail "usage: install.sh [PATH OF THE dfl-studio COMMAND]" "       install.sh --remove"; }

refresh() {
  for step in update-mime-database:mime update-desktop-database:applications; do
    if ! command -v "${step%:*}" >/dev/null; then
      echo "${step%:*} is not installed, so files may not open by a double click." >&2
    elif [ -d "$data/${step#*:}" ]; then
      XDG_DATA_HOME=$data "${step%:*}" "$data/${step#*:}"
    fi
  done
}

[ $# -le 1 ] || usage
case ${1:-} in
  --remove)
    rm -f "$entry" "$types" "$icon"
    refresh
    echo "Removed the menu entry and the file types."
    exit ;;
  -*) usage ;;
  '') if [ -f "$here/dfl-studio" ]; then program=$here/dfl-studio
      else program=$(command -v dfl-studio) || fail "dfl-studio was not found: give its path."; fi ;;
  *) program=$1 ;;
esac
case $program in /*) ;; *) program=$PWD/$program ;; esac
[ -f "$program" ] && [ -x "$program" ] || fail "$program is not a program."
# Desktops look for the program before they undo the escape of this character.
case $program in *%*) fail "A menu entry cannot start a path with % in it: move $program." ;; esac

picture=$here/dfl-studio.svg
[ -f "$picture" ] || picture=$here/../../resources/icons/dfl-studio.svg
mkdir -p "${entry%/*}" "${types%/*}" "${icon%/*}"
cp "$picture" "$icon"
cp "$here/dfl-studio.xml" "$types"
# Escaped twice: as a quoted argument, and then as a string of the entry.
quoted=$(printf '%s' "$program" | sed 's/[\\"`$]/\\&/g; s/\\/\\\\/g')
{ grep -v '^Exec=' "$here/dfl-studio.desktop"; printf 'Exec="%s" %%f\n' "$quoted"; } >"$entry"
refresh
printf 'DFL Studio is in your menu, and starts %s.\n' "$program"
