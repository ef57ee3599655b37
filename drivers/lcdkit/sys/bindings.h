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

#if defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
#include <asm/neon.h>
#include <asm/simd.h>

bool lcdkit_neon_try_begin(struct user_fpsimd_state *saved);
void lcdkit_neon_end(struct user_fpsimd_state *saved);
#endif

#ifdef CONFIG_LCDKIT_PCF8574
#include <linux/gpio/driver.h>
#include <linux/i2c.h>

int lcdkit_devm_gpiochip_add(struct gpio_chip *chip,
			     int (*one)(struct gpio_chip *chip, unsigned int pin, int level),
			     int (*many)(struct gpio_chip *chip, unsigned long *mask,
					 unsigned long *bits));
#endif

#ifdef __BINDGEN__
static const fop_flags_t LCDKIT_FOP_UNSIGNED_OFFSET = FOP_UNSIGNED_OFFSET;
static const fmode_t LCDKIT_FMODE_READ = FMODE_READ;
static const u32 LCDKIT_DRIVER_FEATURES = DRIVER_GEM | DRIVER_MODESET | DRIVER_ATOMIC;
static const bool LCDKIT_HAS_BACKLIGHTS = IS_REACHABLE(CONFIG_BACKLIGHT_CLASS_DEVICE);
static const int LCDKIT_MODE_OK = MODE_OK;
static const int LCDKIT_MODE_ONE_SIZE = MODE_ONE_SIZE;
#endif

struct backlight_device *lcdkit_devm_line_backlight(struct device *dev, const char *name,
						    struct gpio_desc *line, bool on);
struct backlight_device *lcdkit_devm_of_find_backlight(struct device *dev);
bool lcdkit_backlight_is_to_come(const struct device *dev);
void lcdkit_backlight_hold(struct backlight_device *bd);
int lcdkit_backlight_blank(struct backlight_device *bd, bool blank);
void lcdkit_backlight_release(struct backlight_device *bd);

int lcdkit_platform_driver_register(struct platform_driver *driver, struct module *owner,
				    const char *name);
bool lcdkit_dev_is_platform(const struct device *dev);
bool lcdkit_property_is_reference(const struct device *dev, const char *name);
bool lcdkit_sibling_has_interrupt(const struct device *dev);
const char *lcdkit_property(const struct device *dev, unsigned int index, const u8 **data,
			    size_t *len);
int lcdkit_child_property(struct device *dev, const char *child, const char *name, u8 *to,
			  size_t limit);
int lcdkit_read_firmware(struct device *dev, const char *name, void *to, size_t limit);
int lcdkit_gpiod_link(struct device *dev, struct gpio_desc *desc);
int lcdkit_gpiod_set_value(struct gpio_desc *desc, int value);
struct regulator *lcdkit_regulator_get(struct device *dev, const char *name);
int lcdkit_regulator_set(struct regulator *regulator, bool on);
bool lcdkit_regulator_is_enabled(struct regulator *regulator);
void lcdkit_regulator_put(struct regulator *regulator);

bool lcdkit_spi_is_bpw_supported(struct spi_device *spi, u32 bits);
size_t lcdkit_spi_max_transfer_size(struct spi_device *spi);
void lcdkit_spi_message_init(struct spi_message *message, struct spi_transfer *transfers,
			     unsigned int count);

void lcdkit_init_completion(struct completion *completion);
bool lcdkit_wait_anew(struct completion *completion, unsigned int ms);
void lcdkit_spin_lock_init(spinlock_t *lock);
unsigned long lcdkit_spin_lock_irqsave(spinlock_t *lock);
void lcdkit_spin_unlock_irqrestore(spinlock_t *lock, unsigned long flags);

struct lcdkit_gate {
	wait_queue_head_t queue;
	bool closed;
};

void lcdkit_gate_init(struct lcdkit_gate *gate);
void lcdkit_gate_set(struct lcdkit_gate *gate, bool closed);
void lcdkit_gate_wait(struct lcdkit_gate *gate, u64 ns);

void lcdkit_init_delayed_work(struct delayed_work *work, work_func_t func);
void lcdkit_init_setup_work(struct work_struct *work, work_func_t func);
struct workqueue_struct *lcdkit_alloc_ordered_workqueue(void);
void lcdkit_mod_delayed_work(struct delayed_work *work, u64 ns);
void lcdkit_mod_freezable_work(struct delayed_work *work, unsigned int ms);
void lcdkit_disable_delayed_work(struct delayed_work *work);
void lcdkit_queue_work(struct workqueue_struct *queue, struct work_struct *work);

void lcdkit_device_attr_init(struct device_attribute *attr, const char *name,
			     ssize_t (*show)(struct device *dev, struct device_attribute *attr,
					     char *page),
			     ssize_t (*store)(struct device *dev, struct device_attribute *attr,
					      const char *text, size_t len));
int lcdkit_sysfs_append(char *page, int at, const char *text, int len);
struct dentry *lcdkit_debugfs_create_dir(const char *name, struct dentry *parent);
void lcdkit_debugfs_create_u64(const char *name, umode_t mode, struct dentry *parent, u64 *value);
void lcdkit_debugfs_remove(struct dentry *dentry);

struct drm_crtc_state *lcdkit_new_crtc_state(struct drm_atomic_commit *commit,
					     struct drm_crtc *crtc);
struct drm_plane_state *lcdkit_new_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane);
struct drm_plane_state *lcdkit_old_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane);
void lcdkit_drm_client_setup(struct drm_device *drm);
void lcdkit_drm_shutdown(struct drm_device *drm);
bool lcdkit_drm_dev_is_unplugged(struct drm_device *drm);
void lcdkit_drm_driver_init(struct drm_driver *driver);
void lcdkit_drm_lock_events(struct drm_device *drm);
void lcdkit_drm_unlock_events(struct drm_device *drm);
void lcdkit_drm_fb_xrgb8888_to_rgb565be(struct iosys_map *to, const unsigned int *pitch,
					const struct iosys_map *from,
					const struct drm_framebuffer *fb,
					const struct drm_rect *clip,
					struct drm_format_conv_state *state);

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

#ifndef __BINDGEN__
struct drm_fb_helper_surface_size;

int lcdkit_fbdev_probe(struct drm_fb_helper *helper, struct drm_fb_helper_surface_size *sizes);
#endif

void lcdkit_iosys_map_memcpy_from(void *to, const struct iosys_map *from, size_t len);
ssize_t lcdkit_copy_from_iter(void *to, size_t len, struct iov_iter *from);
bool lcdkit_signal_pending(void);

void lcdkit_hrtimer_setup(struct hrtimer *timer,
			  enum hrtimer_restart (*function)(struct hrtimer *timer));
void lcdkit_hrtimer_start(struct hrtimer *timer, u64 at);
u64 lcdkit_ktime_get_ns(void);
u64 lcdkit_div64_u64(u64 dividend, u64 divisor);
void lcdkit_usleep(u32 us);
void lcdkit_ndelay(unsigned long ns);
void lcdkit_cond_resched(void);
bool lcdkit_ratelimit(void);

#endif
