# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Progress and error messages for every script.

say() {
	printf '%s\n' "$*" >&2
}

die() {
	say "error: $1"
	[ $# -lt 2 ] || say "$2"
	exit 1
}

# step TITLE ADVICE COMMAND...: runs a long command with its output in a log,
# and shows that it is alive. On failure, prints the log's end and ADVICE.
# If $warnings is set, a success prints the compilers' warnings.
step() {
	local title=$1 advice=$2 log ticker status start=$SECONDS
	shift 2
	log=$(mktemp --tmpdir sitronix-lcd.XXXXXX.log)
	say "$title"
	# The last sleep outlives the loop, so it must hold no pipe or lock open.
	while sleep 30 2>/dev/null; do
		say "  $((SECONDS - start)) s: $(tail -n 1 "$log" | cut -c 1-70)"
	done </dev/null >/dev/null 7>&- 8>&- &
	ticker=$!
	# Not in a condition, which would turn errexit off inside the command.
	set +e
	(set -e; "$@") >"$log" 2>&1
	status=$?
	set -e
	kill "$ticker"
	wait "$ticker" 2>/dev/null || true
	if [ "$status" != 0 ]; then
		tail -n 40 "$log" >&2
		die "this step failed: $title. The whole log is $log" "$advice"
	fi
	[ -z "${warnings:-}" ] ||
		awk '/^(  [A-Z]+ |make|$)/ { on = 0 } /^warning[:[]|: warning: |^WARNING: / { on = 1 } on' "$log" >&2
	rm "$log"
}

# jobs_that_fit MEGABYTES: how many compilers to run at once, if each should have that much memory.
jobs_that_fit() {
	awk -v each="$1" -v cores="$(nproc)" \
		'/^MemTotal:/ { n = int($2 / 1000 / each); print (n < 1 ? 1 : n > cores ? cores : n) }' /proc/meminfo
}

# take_lock FILE: holds it until this shell ends. Only a command that has work to do takes one.
take_lock() {
	exec 8>"$1"
	flock -n 8 || { say "Waiting for another command that holds $1" && flock 8; }
}

# shellcheck disable=SC2034 # For the scripts that fetch.
network_advice="Check the network and the free space (10 GB) in ${LCD_CACHE:-}, then run this again.
To use another Debian mirror, set LCD_MIRROR."

# copy_changed FROM TO PATH...: copies sources to where they are built, which before Linux 6.13 must
# be one place. A file that is the same keeps its time, and what a build has left is not copied.
copy_changed() {
	local file
	# A source that has moved would clash with its successor.
	while read -r file; do
		[ -e "$1/$file" ] || rm "$2/$file"
	done < <(cd "$2" 2>/dev/null && find "${@:3}" -name '*.rs' ! -name '*_generated.*' 2>/dev/null)
	(cd "$1" && find "${@:3}" -type f ! -name '.*' ! -name '*_generated.*' \
		! -regex '.*\.\(o\|ko\|mod\|mod\.c\|rmeta\|answer\)') | while read -r file; do
		cmp -s "$1/$file" "$2/$file" || install -D -m 644 "$1/$file" "$2/$file"
	done
}

# crate_packages TOP: lists Debian's packages of the crates that lcdctl is built with.
crate_packages() {
	grep -o 'librust-[a-z0-9+-]*-dev' "$1/debian/control"
}
