# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016,SC2154 # The commands are for the shell in the root. work is the caller's.
# Makes clean Debian 13 roots below $work, and runs commands in them.

# inside COMMAND: runs a shell command in $root. In it, `fails TEXT COMMAND...` expects a failure.
inside() {
	as_root bwrap --bind "$root" / --bind "$work/share" /srv --dev /dev --proc /proc \
		--ro-bind-try /etc/resolv.conf /etc/resolv.conf --clearenv --chdir /srv \
		--setenv PATH /usr/sbin:/usr/bin:/usr/local/bin --setenv DEBIAN_FRONTEND noninteractive \
		bash -o pipefail -exc '
			fails() { if "${@:2}" >/tmp/log 2>&1; then return 1; fi; grep -F "$1" /tmp/log || ! cat /tmp/log; }
			get() { apt-get install -y "$@"; }
			trap "tail -n 30 /var/lib/dkms/sitronix-lcd/*/build/make.log 2>/dev/null" ERR
			'"$1"
}

# clean_root NAME: sets root to a new one. The working tree is at /srv/source.
clean_root() {
	if [ ! -e "$work/base.tar" ]; then
		mkdir -p "$work/share/source"
		tar -c -C "$LCD_TOP" --exclude-vcs --exclude=./out --exclude=./tools/target . |
			tar -x -C "$work/share/source"
		bootstrap --variant=apt --skip=cleanup/apt/lists >"$work/base.new"
		mv "$work/base.new" "$work/base.tar"
	fi
	root=$work/$1
	as_root rm -rf "$root"
	mkdir "$root"
	as_root tar -xf "$work/base.tar" -C "$root" --exclude=./dev
	# A user has none of the toolchain's pins. Headers bring their kernel, which here needs no initramfs.
	inside 'rm /etc/apt/preferences; mkdir /boot/firmware /tmp/none /tmp/none/DEBIAN
		printf "%s\n" "Package: no-initramfs" "Version: 1" "Architecture: all" "Maintainer: test" \
			"Provides: linux-initramfs-tool" "Description: none" >/tmp/none/DEBIAN/control
		dpkg-deb -b /tmp/none /tmp/none.deb; dpkg -i /tmp/none.deb'
}
