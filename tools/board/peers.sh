# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Other drivers, which the tests and the benchmark set beside today's.

peers=$LCD_CACHE/peers vkms=$LCD_CACHE/vkms

peer_drm=(st7735r panel-mipi-dbi ili9341 mi0283qt ili9486)
peer_fbtft=(fb_st7735r fb_st7789v fb_uc1701 fb_ili9340 fb_ili9341 fb_ili9486)

# Debian builds none of these for arm64, so they are taken from the source of its kernel.
build_peers() {
	local drm='*/drivers/gpu/drm' text='*/drivers/auxdisplay' fbtft='*/drivers/staging/fbtft'
	local panels=("${peer_drm[@]/#/$drm/tiny/}" "${peer_fbtft[@]/#/$fbtft/}")
	unpack_source "$peers" 6.12 "${panels[@]/%/.c}" "$drm/drm_mipi_dbi.c" "$drm/solomon/ssd130x*" \
		"$text/charlcd.*" "$text/hd44780*" "$fbtft/fbtft*" "$fbtft/internal.h"
	find "$peers/drivers" -type f -exec mv -t "$peers" {} +
	# Debian's fb_info has no place for a backlight, and our GPIOs sleep.
	sed -i -E 's/(par->|fb_)info->bl_dev/(*(struct backlight_device **)\&par->pdata->extra)/g
		s/(gpiod_[gs]et_value)\(/\1_cansleep(/' "$peers"/fb*.c
	sed -i '/bl_curve\|FB_BACKLIGHT_LEVELS/d' "$peers/fbtft-sysfs.c"
	printf 'obj-m += %s.o\n' "${peer_drm[@]}" "${peer_fbtft[@]}" drm_mipi_dbi ssd130x ssd130x-spi \
		charlcd hd44780_common hd44780 fbtft >"$peers/Kbuild"
	echo 'fbtft-y := fbtft-core.o fbtft-sysfs.o fbtft-bus.o fbtft-io.o' >>"$peers/Kbuild"
	# shellcheck disable=SC2154 # From ensure_stock.
	make -C "$headers" M="$peers" -j"$(nproc)" modules
	echo "${peer_drm[*]} ${peer_fbtft[*]}" >"$peers/built"
}

ensure_peers() {
	# shellcheck disable=SC2154 # From the caller.
	[[ $peers/built -nt $stock/release && $(<"$peers/built") == "${peer_drm[*]} ${peer_fbtft[*]}" ]] ||
		step "Building mainline's drivers (a minute, once)" "$network_advice" build_peers
}

# vkms is a virtual card with overlay planes, which virtio-gpu lacks. Debian does not build it either.
build_vkms() {
	unpack_source "$vkms" 6.12 '*/drivers/gpu/drm/vkms/*'
	make -C "$headers" M="$vkms/drivers/gpu/drm/vkms" CONFIG_DRM_VKMS=m -j"$(nproc)" modules
	touch "$vkms/built"
}

ensure_vkms() {
	[[ $vkms/built -nt $stock/release ]] ||
		step "Building the kernel's virtual card (a minute, once)" "$network_advice" build_vkms
}

# Prints a directory with a colour driver that forgets its display, and then fails its probe.
forgetful_drivers() {
	local directory=$LCD_CACHE/forgetful
	rm -rf "$directory"
	mkdir "$directory"
	cp -r "$LCD_TOP/drivers" "$directory"
	sed -i '/^ *kms::add(/,/^    }/s/^    }/.map(core::mem::forget).and(Err(EIO)) }/' \
		"$directory/drivers/lcdkit/dbi/mod.rs"
	echo "$directory"
}

# Prints a directory whose lcdkit has one more method in the vtable that chip drivers fill in.
upgraded_drivers() {
	local directory=$LCD_CACHE/upgraded
	rm -rf "$directory"
	mkdir "$directory"
	cp -r "$LCD_TOP/drivers" "$directory"
	sed -i '/^pub trait Controller/a /// New.\nfn added(&self) {}' "$directory/drivers/lcdkit/panel/controller.rs"
	echo "$directory"
}
