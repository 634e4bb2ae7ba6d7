#!/usr/bin/env bash
# Usage: install_test.sh CMAKE BUILD-FOLDER
# Installs into a scratch prefix, and runs the server from there.
set -Eeuo pipefail
trap 'echo "Failed at line $LINENO: $BASH_COMMAND" >&2' ERR
scratch=$(mktemp -d)
trap '[[ ! -v server ]] || kill -KILL "$server"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset DESTDIR

cmake=$1 build=$2
# Naming the one component leaves alone the install_manifest.txt of a real install.
install_to() { "$cmake" --install "$build" --component Unspecified --prefix "$1" >/dev/null; }

prefix="$scratch/a prefix"
config=$prefix/etc/septet/septet.conf
install_to "$prefix"

# The unit and the config file name the installed paths.
grep -qF "ExecStart=\"$prefix/bin/septet-server\" \"$config\"" "$prefix/lib/systemd/system/septet.service"
grep -qx 'dir /var/lib/septet' "$config"
grep -qx 'supervised auto' "$config"
[[ $(stat -c %a "$config") == 640 ]]

# The manual's links lead to installed files, but for those to the source.
cd "$prefix/share/doc/septet"
for page in README.md docs/*.md; do
  while read -r link; do
    [[ -e $(dirname "$page")/$link ]] || { echo "$page links to $link, which is not installed" >&2 && false; }
  done < <(grep -oP '\]\(\K(?!https?:|(\.\./)?(include|src|tests|tools|docker)/)[^)#]+' "$page" || true)
done
cd "$scratch"

# The server starts from that config file, and rewrites it. The file's own dir need not exist here.
sed -i "s|^dir .*|dir $scratch|" "$config"
"$prefix/bin/septet-server" "$config" --port 0 --unixsocket socket --loglevel warning &
server=$!
for _ in {1..600}; do
  [[ $(redis-cli -s socket ping 2>&1) != PONG ]] || break
  kill -0 "$server"
  sleep 0.05
done
[[ $(redis-cli -s socket config set maxclients 77) == OK ]]
[[ $(redis-cli -s socket config rewrite) == OK ]]
kill "$server"
wait "$server"
unset server
[[ -s dump.rdb ]]

# A second install keeps that change.
install_to "$prefix"
grep -qx 'maxclients 77' "$config"

# Under /usr, as in the package, the config file is in /etc.
DESTDIR=$scratch/stage install_to /usr
[[ -f stage/etc/septet/septet.conf ]]
grep -qF '"/usr/bin/septet-server" "/etc/septet/septet.conf"' stage/usr/lib/systemd/system/septet.service
