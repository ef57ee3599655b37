# SPDX-License-Identifier: GPL-2.0
#
# One file builds every crate, because a chip crate needs lcdkit's metadata
# first and make can only order targets that it sees together.

ifdef KBUILD_EXTMOD
# Kconfig has no say outside the kernel tree: all is a module, and the two
# options come from make's command line.
CONFIG_LCDKIT := m
rustflags-$(CONFIG_LCDKIT_KUNIT_TEST) += --cfg CONFIG_LCDKIT_KUNIT_TEST
rustflags-$(CONFIG_LCDKIT_BENCHMARK) += --cfg CONFIG_LCDKIT_BENCHMARK
endif

kit := drivers/lcdkit
kit-out := $(abspath $(obj)/$(kit))

# lcdkit is first so that, built in, it is initialised before the chip drivers.
obj-$(CONFIG_LCDKIT) += lcdkit.o
kit-c := $(addprefix $(kit)/,kms/clients.o kms/fbdev.o sys/backlight.o sys/clock.o sys/gpio.o \
	sys/helpers.o sys/node.o sys/overrides.o sys/shared_line.o sys/spi.o)
lcdkit-y := $(kit)/lcdkit.o $(kit-c) $(kit)/sys/exports.o
CFLAGS_REMOVE_$(kit)/sys/helpers.o := -Wmissing-prototypes -Wmissing-declarations

obj-$(CONFIG_DRM_ST7565S_RUST) += st7565s_rust.o
obj-$(CONFIG_DRM_ST7735R_RUST) += st7735r_rust.o
obj-$(CONFIG_DRM_ST7789_RUST) += st7789_rust.o
obj-$(CONFIG_DRM_ST7796_RUST) += st7796_rust.o
obj-$(CONFIG_DRM_ILI9341_RUST) += ili9341_rust.o
obj-$(CONFIG_DRM_ILI9486_RUST) += ili9486_rust.o
obj-$(CONFIG_DRM_MIPI_DBI_RUST) += mipi_dbi_rust.o
obj-$(CONFIG_ST7066U_RUST) += st7066u_rust.o

# The module x_rust is the crate drivers/x/x_rust.rs.
chips := $(patsubst $(src)/%.rs,%.o,$(wildcard $(src)/drivers/*/*_rust.rs))
$(foreach chip,$(chips),$(eval $(basename $(notdir $(chip)))-y := $(chip)))
ifdef KBUILD_EXTMOD
obj-m += $(notdir $(chips))
endif

rustflags-y += -Coverflow-checks=y

# Optimising for size would have lcdkit export its uses of generics, whose names can be too long.
rustflags-y += -Zshare-generics=n

RUSTFLAGS_$(kit)/lcdkit.o := --emit=metadata=$(kit-out)/liblcdkit.rmeta
$(foreach chip,$(chips),$(eval RUSTFLAGS_$(chip) := -L $(kit-out) --extern lcdkit))
$(addprefix $(obj)/,$(chips)): $(obj)/$(kit)/lcdkit.o

# Bindings for what the kernel crate lacks. bindgen parses with clang even when
# GCC builds the kernel, so it gets only the flags that decide what a header
# means. The layout assertions that it emits check the result.
bindgen-target-arm := arm-linux-gnueabi
bindgen-target-arm64 := aarch64-linux-gnu
bindgen-target-riscv := riscv64-linux-gnu
bindgen-target-loongarch := loongarch64-linux-gnusf
bindgen-target-x86 := x86_64-linux-gnu
bindgen-cflags = --target=$(bindgen-target-$(SRCARCH)) -w -fno-builtin -fms-extensions \
	-Wp,-MMD,$(depfile) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) \
	-include $(srctree)/include/linux/compiler_types.h \
	$(filter -D% -std=% -fshort-wchar -funsigned-char,$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS)) \
	$(filter -D%,$(ccflags-y)) $(header-flags) -DMODULE -D__BINDGEN__ -DKBUILD_MODNAME='"lcdkit"'
bindgen-parameters = $(shell sed '/^--/!d' $(src)/$(kit)/sys/bindgen_parameters)

quiet_cmd_lcdkit_bindgen = BINDGEN $@
      cmd_lcdkit_bindgen = $(BINDGEN) $< -o $@ $(bindgen-parameters) -- $(bindgen-cflags)

$(obj)/$(kit)/bindings_generated.rs: $(src)/$(kit)/sys/bindings.h \
		$(src)/$(kit)/sys/bindgen_parameters FORCE
	$(call if_changed_dep,lcdkit_bindgen)

$(obj)/$(kit)/lcdkit.o: $(obj)/$(kit)/bindings_generated.rs
$(obj)/$(kit)/lcdkit.o: export LCDKIT_BINDINGS := $(kit-out)/bindings_generated.rs

# Every global Rust symbol is exported, since rustc decides which a chip driver needs.
# Its name is rustc's, or on the stand-in crate that of compat/name-symbols.
# Those in sections that are dropped at load, such as .modinfo, must not be.
quiet_cmd_lcdkit_exports = EXPORTS $@
      cmd_lcdkit_exports = $(NM) --format=sysv --defined-only --extern-only $< | \
	sed -nE 's/^(_R[^ |]*|\w*_R[0-9a-f]{8}).*\|\.(text|rodata|data|bss)[^|]*$$/extern int \1; EXPORT_SYMBOL_GPL(\1);/p' > $@

$(obj)/$(kit)/exports_generated.h: $(obj)/$(kit)/lcdkit.o FORCE
	$(call if_changed,lcdkit_exports)

$(obj)/$(kit)/sys/exports.o: $(obj)/$(kit)/exports_generated.h
CFLAGS_$(kit)/sys/exports.o := -I $(kit-out)

ifdef KBUILD_EXTMOD
include $(src)/compat/Kbuild
endif

ifeq ($(CONFIG_GENDWARFKSYMS)$(stand-in),y)
# exports.c knows the symbols by name only; their types are in the crate's DWARF.
$(obj)/$(kit)/sys/exports.o: private cmd_gensymtypes_c = \
	$(call getexportsymbols,\1) | $(gendwarfksyms) $(obj)/$(kit)/lcdkit.o
endif

targets += $(kit)/bindings_generated.rs $(kit)/exports_generated.h
clean-files += $(kit)/liblcdkit.rmeta
