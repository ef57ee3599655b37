# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# shellcheck disable=SC2154 # architecture, stock, release and kernel_file are the caller's.
# Packs the guest's files.

guest_libraries=/usr/lib/aarch64-linux-gnu

# What the tests use of a distribution's modules, besides those that the drivers need.
stock_modules="virtio_mmio virtio_console 9p 9pnet_virtio gpio_backlight pwm_bl fixed spidev spi-bcm2835
	gpio-pcf857x vgem virtio_gpu ads7846 edt-ft5x06 evdev uinput overlay"

# copy_libraries ROOT FILE: copies what FILE is linked against, and so on.
copy_libraries() {
	local library
	for library in $(readelf -d "$2" | sed -n 's/.*NEEDED.*\[\(.*\)\]/\1/p'); do
		[ ! -e "$1/lib/$library" ] || continue
		cp "$guest_libraries/$library" "$1/lib"
		copy_libraries "$1" "$guest_libraries/$library"
	done
}

# The toolchain can hold only one BusyBox. ARMv6 has no agent, since it is only ever a Raspberry Pi.
copy_programs() {
	local busybox=$LCD_CACHE/stock/busybox-$architecture target=aarch64-unknown-linux-gnu
	if [ "$architecture" = arm64 ]; then
		cp /usr/bin/{busybox,modetest} "$LCD_CACHE/target/$target/release/lcdctl" "$1/bin"
		cp "$guest_libraries/libstdc++.so.6" "$1/lib"
		copy_libraries "$1" "$guest_libraries/libstdc++.so.6"
		copy_libraries "$1" /usr/bin/modetest
	else
		[ -e "$busybox/usr" ] || unpack "$busybox" "$architecture" busybox-static
		cp "$busybox/usr/bin/busybox" "$1/bin"
		[ "$architecture" = armhf ] || return 0
		target=armv7-unknown-linux-gnueabihf
		(cd "$LCD_TOP/tools/lcdsim" && cargo build --locked --release --package lcdguest --target $target)
	fi
	cp "$LCD_CACHE/target/$target/release/lcdguest" "$1/bin"
}

# make_initramfs IMAGE RELEASE: standard input lists the modules.
make_initramfs() {
	local root=$1/root modules=$1/root/lib/modules/$2 strip=aarch64-linux-gnu-strip
	rm -rf "$root"
	mkdir -p "$modules" "$root"/{bin,dev,etc/modprobe.d,lib/firmware,proc,run,sys,tmp}
	grep -Ev "/(${without:-none}).ko" | xargs cp -t "$modules"
	find "$modules" -name '*.xz' -exec unxz {} +
	# Without their type information, modules load in a fraction of the time.
	$strip --strip-debug --remove-section=.BTF "$modules"/*.ko
	touch "$modules"/modules.{order,builtin,builtin.modinfo}
	depmod -b "$root" "$2"

	copy_programs "$root"
	cp "$LCD_TOP/tools/board/coldplug" "$root/bin"
	cp "$LCD_TOP/tools/board/init" "$root"
	(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$1/initramfs.new"
	# A guest may be booting from the old one.
	mv "$1/initramfs.new" "$1/initramfs"
}

# with_dependencies FILE...: lists the modules, those of the distribution that they need, and so on.
with_dependencies() {
	local file name
	for file; do
		echo "$file"
		for name in $(modinfo -F depends "$file" | tr , ' '); do
			# shellcheck disable=SC2046 # No path has a space.
			with_dependencies $(stock_module "$name")
		done
	done
}

stock_module() {
	grep "/${1//[-_]/[-_]}\.ko" "$stock/modules" || true
}

# pack_stock IMAGE DIRECTORY...: the modules that were built below the directories are added.
pack_stock() {
	local name
	mkdir -p "$1"
	find "$stock" -path '*/kernel/*.ko*' >"$stock/modules"
	ln -sf "$(find "$stock" -name 'vmlinuz*' -type f -size +1M)" "$1/Image"
	find "$stock" \( -name bcm2837-rpi-3-b.dtb -o -name bcm2835-rpi-zero.dtb \) -exec cp -t "$1" {} +
	# shellcheck disable=SC2046 # No path has a space.
	with_dependencies $(find "${@:2}" -name '*.ko' -not -path '*/root/lib/*') \
		$(for name in $stock_modules; do stock_module "$name"; done) | sort -u | make_initramfs "$1" "$release"
}

# pack_built KERNEL IMAGE
pack_built() {
	ln -sf "$1/$kernel_file" "$2/Image"
	{ kernel_modules "$1" && ls "$2"/{drivers,modules}/*.ko; } |
		make_initramfs "$2" "$(cat "$1/include/config/kernel.release")"
}
