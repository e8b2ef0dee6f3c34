#!/usr/bin/env bash
# Installs the package for a boat, from a clone in a colcon workspace: ~/ws/src/asv_online_mpc.
# Run it with ROS 2 sourced, as the user who will launch the nodes, and again after each update.
set -euo pipefail
clone=$(cd "$(dirname "$0")" && pwd)
python=${PYTHON:-python3}

if command -v rosdep >/dev/null; then
  rosdep install --default-yes --from-paths "$clone" --ignore-src
fi

# ROS's messages are compiled against the system's numpy, so pip must keep the one that it finds.
keep=$(mktemp)
trap 'rm -f "$keep"' EXIT
"$python" -m pip list --format=freeze | grep -iE '^(numpy|scipy)==' >"$keep" || true
where=--user
"$python" -c 'import sys; sys.exit(sys.prefix == sys.base_prefix)' && where=
PIP_BREAK_SYSTEM_PACKAGES=1 "$python" -m pip install --quiet $where \
  --constraint "$keep" --requirement "$clone/requirements/aboard.txt"

if [ "$(basename "$(dirname "$clone")")" = src ] && command -v colcon >/dev/null; then
  cd "$clone/../.."
  colcon build --packages-select asv_online_mpc
  set +u
  source install/local_setup.bash
else
  echo "This is no colcon workspace, so nothing is built, and the clone itself is checked."
  cd "$clone"
fi
"$python" -m asv_online_mpc.cli preflight
