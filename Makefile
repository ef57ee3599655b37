# SPDX-License-Identifier: GPL-2.0
#
# Conveniences around Kbuild, which holds the real rules for the modules. "common" is all that does
# not depend on the kernel.

KDIR ?= /lib/modules/$(shell uname -r)/build
DTBO_DIR ?= dts
LCDCTL ?= tools/lcdctl/lcdctl
RUSTC ?= rustc
prefix ?= /usr/local

overlays := $(patsubst dts/%.dtso,$(DTBO_DIR)/%.dtbo,$(wildcard dts/*.dtso))

# Raspberry Pi's own trees have aliases that find the SPI controllers of every model, and the
# kernel's have none. A Pi 5 also has other PWM channels. scripts/lib/firmware-overlays chooses.
variants := rpi rpi5
edit-rpi := s|"/soc/spi@7e204000"|"spi0"|; s|"/soc/spi@7e215080"|"spi1"|
edit-rpi5 := $(edit-rpi); s|lcd_pwm_pi5: __dormant__|lcd_pwm_pi5: __overlay__|
variant-overlays = $(overlays:$(DTBO_DIR)/%=$(DTBO_DIR)/$(1)/%)
all-overlays := $(overlays) $(foreach variant,$(variants),$(call variant-overlays,$(variant)))

# Each chip's folder has one module. lcdctl knows their compatibles, from the drivers' own table.
chips := $(basename $(notdir $(sort $(wildcard drivers/*/*_rust.rs))))

.PHONY: modules modules_install overlays common install-common install-lcdctl install-rules clean

modules modules_install:
	@test -e $(KDIR)/Makefile || { echo "error: there are no kernel headers in $(KDIR)." \
		"Install the package linux-headers-$$(uname -r), or set KDIR." >&2; exit 1; }
	$(MAKE) -C $(KDIR) M=$(CURDIR) $(DESTDIR:%=INSTALL_MOD_PATH=%) $@

overlays: $(all-overlays)

# dtc would take a symbol that is called gpio for a list of pins.
%/lcd-pi5-mainline.dtbo: DTC_FLAGS += -Wno-gpios_property

define compile-overlay
@command -v dtc >/dev/null || \
	{ echo "error: cannot run dtc. Install the package device-tree-compiler." >&2; exit 1; }
@mkdir -p $(@D)
dtc -@ $(DTC_FLAGS) $(1) -I dts -O dtb -o $@ $(2)
endef

$(DTBO_DIR)/%.dtbo: dts/%.dtso $(wildcard dts/*.dtsi)
	$(call compile-overlay,,$<)

# From standard input, the source finds the edited copies of what it includes.
define variant-rules
$(DTBO_DIR)/$(1)/%.dtsi: dts/%.dtsi Makefile
	@mkdir -p $$(@D)
	@sed '$(edit-$(1))' $$< >$$@

$(call variant-overlays,$(1)): $(DTBO_DIR)/$(1)/%.dtbo: dts/%.dtso \
		$(patsubst dts/%,$(DTBO_DIR)/$(1)/%,$(wildcard dts/*.dtsi))
	$$(call compile-overlay,-i $$(@D),- <$$<)
endef
$(foreach variant,$(variants),$(eval $(call variant-rules,$(variant))))

$(LCDCTL): $(shell find tools/lcdctl drivers -name '*.rs' -o -name Cargo.toml) tools/Cargo.toml \
		$(wildcard dts/*.dts[io])
	RUSTC='$(RUSTC)' scripts/lib/build-lcdctl $@ $(RUSTFLAGS)

common: overlays $(LCDCTL)

# $(call install-template,TEMPLATE,FILE): a line with @MODULE@ is written once for each chip.
define install-template
mkdir -p $(dir $(DESTDIR)$(prefix)/$(2))
sed -e 's|@LCDCTL@|@PREFIX@/bin/lcdctl|; s|@PREFIX@|$(prefix)|g' \
	-e 's/@MODULES@/$(subst $() ,|,$(chips))/' \
	-e '/@MODULE@/{h; $(foreach chip,$(chips),g; s/@MODULE@/$(chip)/gp;) d;}' \
	system/$(1).in >$(DESTDIR)$(prefix)/$(2)
chmod 644 $(DESTDIR)$(prefix)/$(2)
endef

install-rules:
	$(call install-template,60-sitronix-lcd.rules,lib/udev/rules.d/60-sitronix-lcd.rules)
	$(call install-template,72-sitronix-lcd-seat.rules,lib/udev/rules.d/72-sitronix-lcd-seat.rules)
	$(call install-template,sitronix-lcd-order.conf,lib/modprobe.d/sitronix-lcd-order.conf)
	$(call install-template,sitronix-lcd-dracut.conf,lib/dracut/dracut.conf.d/50-sitronix-lcd.conf)

install-lcdctl: $(LCDCTL)
	install -D $(LCDCTL) $(DESTDIR)$(prefix)/bin/lcdctl

install-common: common install-lcdctl install-rules
	install -D -m 644 -t $(DESTDIR)$(prefix)/share/man/man1 tools/lcdctl/lcdctl.1
	install -D -m 644 system/lcdctl.bash $(DESTDIR)$(prefix)/share/bash-completion/completions/lcdctl
	install -D -m 644 -t $(DESTDIR)$(prefix)/share/sitronix-lcd/overlays $(overlays)
	for variant in $(variants); do \
		install -D -m 644 -t $(DESTDIR)$(prefix)/share/sitronix-lcd/overlays/$$variant \
			$(call variant-overlays,$$variant) || exit; \
	done
	install -D -m 644 -t $(DESTDIR)$(prefix)/share/sitronix-lcd/armbian dts/armbian/*.dts
	install -D -m 644 -t $(DESTDIR)$(prefix)/lib/systemd/system system/*.service

clean:
	rm -rf $(overlays) $(variants:%=$(DTBO_DIR)/%) $(LCDCTL)
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@
