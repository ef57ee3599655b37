# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Unpacks Debian's programs with all that they depend on. No package's scripts are run.

# link_alternatives ROOT: makes the links that the packages in the current folder would register.
# Without them, numpy finds no BLAS.
link_alternatives() {
	local deb link target
	for deb in ./*.deb; do
		{ dpkg-deb --info "$deb" postinst 2>/dev/null || true; } | tr -d '\\"\n' |
			{ grep -oP -- '--(install|slave)\s+\K/usr/[^\s$]+\s+\S+\s+/usr/[^\s$]+' || true; }
	done | while read -r link _ target; do
		[ ! -e "$1$target" ] || [ ! -d "$1${link%/*}" ] || ln -sfn "$target" "$1$link"
	done
}

# unpack_programs ROOT ARCHITECTURE PACKAGE...
unpack_programs() {
	local plan
	plan=$(archive "$2" apt-get install -s --no-install-recommends "${@:3}")
	mkdir -p "$1/debs"
	cd "$1/debs" || return
	# shellcheck disable=SC2046 # A list of names.
	archive "$2" apt-get download $(awk '$1 == "Inst" { print $2 }' <<<"$plan")
	printf '%s\n' ./*.deb | xargs -P 2 -I % dpkg-deb -x % ..
	link_alternatives "$1"
	rm -r "$1/debs"
}

# add_packages ROOT PACKAGE...: the guest's usual programs, as hard links, and these too.
add_packages() {
	rm -rf "$1"
	mkdir -p "${1%/*}"
	cp -al "$LCD_CACHE/clients" "$1"
	unpack_programs "$1" arm64 "${@:2}"
}

unpack_browser() {
	rm -rf "$1"
	unpack_programs "$1" "$(dpkg --print-architecture)" chromium fonts-dejavu-core
}
