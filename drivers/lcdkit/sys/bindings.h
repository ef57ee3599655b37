/* SPDX-License-Identifier: GPL-2.0 */
/* What bindgen reads: the C API that the kernel crate does not cover. */

#ifndef LCDKIT_BINDINGS_H
#define LCDKIT_BINDINGS_H

#include <linux/backlight.h>
#include <linux/debugfs.h>
#include <linux/gpio/consumer.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/iosys-map.h>
#include <linux/miscdevice.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/spi/spi.h>
#include <linux/uio.h>
#include <linux/workqueue.h>

#include <drm/clients/drm_client_setup.h>
#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_blend.h>
#include <drm/drm_damage_helper.h>
#include <drm/drm_drv.h>
#include <drm/drm_fbdev_shmem.h>
#include <drm/drm_file.h>
#include <drm/drm_format_helper.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_gem_atomic_helper.h>
#include <drm/drm_gem_framebuffer_helper.h>
#include <drm/drm_gem_shmem_helper.h>
#include <drm/drm_ioctl.h>
#include <drm/drm_modeset_helper.h>
#include <drm/drm_probe_helper.h>
#include <drm/drm_vblank.h>

#if defined(CONFIG_ARM) || (defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON))
#include <asm/neon.h>
#include <asm/simd.h>
#endif

#ifdef CONFIG_LCDKIT_PCF8574
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#endif

#ifdef __BINDGEN__
static const fop_flags_t LCDKIT_FOP_UNSIGNED_OFFSET = FOP_UNSIGNED_OFFSET;
static const fmode_t LCDKIT_FMODE_READ = FMODE_READ;
static const u32 LCDKIT_DRIVER_FEATURES = DRIVER_GEM | DRIVER_MODESET | DRIVER_ATOMIC;
static const bool LCDKIT_HAS_BACKLIGHTS = IS_REACHABLE(CONFIG_BACKLIGHT_CLASS_DEVICE);
static const unsigned int LCDKIT_GPIOD_NONEXCLUSIVE = GPIOD_FLAGS_BIT_NONEXCLUSIVE;
static const u32 LCDKIT_SPI_LSB_FIRST = SPI_LSB_FIRST;
static const int LCDKIT_MODE_OK = MODE_OK;
static const int LCDKIT_MODE_ONE_SIZE = MODE_ONE_SIZE;
#endif

struct backlight_device *lcdkit_devm_line_backlight(struct device *dev, const char *name,
						    struct gpio_desc *line, bool on);
bool lcdkit_backlight_is_to_come(const struct device *dev);
void lcdkit_backlight_hold(struct backlight_device *bd);
int lcdkit_backlight_blank(struct backlight_device *bd, bool blank);
void lcdkit_backlight_release(struct backlight_device *bd);

bool lcdkit_property_is_reference(const struct device *dev, const char *name);
bool lcdkit_sibling_has_interrupt(const struct device *dev);
const char *lcdkit_property(const struct device *dev, unsigned int index, const u8 **data,
			    size_t *len);
int lcdkit_child_property(struct device *dev, const char *child, const char *name, u8 *to,
			  size_t limit);
int lcdkit_overrides(const struct device *dev, u8 *to, size_t limit);

struct lcdkit_gpio_traits {
	/* It is push-pull, and setting it cannot sleep. */
	bool is_plain;
	/* Its controller sets several pins in one access. */
	bool has_many;
	/* A write to its controller may still be on its way when the call returns. */
	bool is_posted;
};

void lcdkit_gpio_traits(struct device *dev, const char *name, unsigned int index,
			struct gpio_desc *desc, struct lcdkit_gpio_traits *traits);
void lcdkit_gpio_explain(struct device *dev, const char *name, unsigned int index, char *to,
			 size_t size);
bool lcdkit_line_has_peer(const u8 *line, size_t len, const struct device *except);
int lcdkit_line_has_bound_peer(const u8 *line, size_t len, const struct device *dev);
int lcdkit_watch_spi_drivers(void (*changed)(struct device *dev, bool has_left));
void lcdkit_unwatch_spi_drivers(void);
int lcdkit_gpiod_link(struct device *dev, struct gpio_desc *desc);

/* The most bytes in a transfer whose message is kept. */
#define LCDKIT_SPI_SHORT 9

struct lcdkit_spi_kept;

struct lcdkit_spi_kept *lcdkit_devm_spi_keep(struct spi_device *spi);
struct spi_message *lcdkit_spi_kept_message(struct spi_device *spi, struct lcdkit_spi_kept *all,
					    const void *bytes, size_t len, u8 bits, u32 hz);

u32 lcdkit_ticks(u32 ns);
void lcdkit_spin(u32 ns);
bool lcdkit_counter_is_sound(void);

void lcdkit_drm_shutdown(struct drm_device *drm);
void lcdkit_drm_driver_init(struct drm_driver *driver);

/* The driver whose framebuffer the programs of a node expect. */
enum lcdkit_dialect {
	LCDKIT_DIALECT_OWN,
	LCDKIT_DIALECT_DRM,
	LCDKIT_DIALECT_FBTFT,
};

struct lcdkit_fbdev_config {
	enum lcdkit_dialect dialect;
	/* How long after the first write to a mapping it is shown. */
	u32 mapped_delay_us;
	/* What fbtft would report. */
	u32 rotate;
	char name[16];
};

struct lcdkit_fbdev;

struct lcdkit_drm {
	struct drm_device base;
	struct lcdkit_fbdev *fbdev;
};

int lcdkit_fbdev_init(struct lcdkit_drm *drm, const struct lcdkit_fbdev_config *config);
struct device *lcdkit_fbdev_device(struct drm_device *drm);
void lcdkit_fbdev_set_mode(struct drm_device *drm);
void lcdkit_fbdev_pause(struct drm_device *drm);
void lcdkit_fbdev_resume(struct drm_device *drm);

#ifdef __BINDGEN__
#include "helpers.c"
#else
struct drm_fb_helper_surface_size;

int lcdkit_fbdev_probe(struct drm_fb_helper *helper, struct drm_fb_helper_surface_size *sizes);
#endif

#endif
