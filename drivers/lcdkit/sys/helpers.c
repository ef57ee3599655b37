// SPDX-License-Identifier: GPL-2.0
/*
 * Static inlines and macros, made into functions that Rust can call. All are exported, because
 * rustc decides which of lcdkit's code ends up in the chip drivers.
 */

#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/math64.h>
#include <linux/sched/signal.h>

#include "bindings.h"

#if defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
bool lcdkit_neon_try_begin(struct user_fpsimd_state *saved)
{
	if (!may_use_simd())
		return false;
	kernel_neon_begin(saved);
	return true;
}
EXPORT_SYMBOL_GPL(lcdkit_neon_try_begin);

void lcdkit_neon_end(struct user_fpsimd_state *saved)
{
	kernel_neon_end(saved);
}
EXPORT_SYMBOL_GPL(lcdkit_neon_end);
#endif

#ifdef CONFIG_LCDKIT_PCF8574
int lcdkit_devm_gpiochip_add(struct gpio_chip *chip,
			     int (*one)(struct gpio_chip *chip, unsigned int pin, int level),
			     int (*many)(struct gpio_chip *chip, unsigned long *mask,
					 unsigned long *bits))
{
#ifdef LCDKIT_GPIO_SETTERS
	LCDKIT_GPIO_SETTERS(chip, one, many);
#else
	chip->set = one;
	chip->set_multiple = many;
#endif
	chip->owner = THIS_MODULE;
	return devm_gpiochip_add_data(chip->parent, chip, NULL);
}
EXPORT_SYMBOL_GPL(lcdkit_devm_gpiochip_add);
#endif

struct backlight_device *lcdkit_devm_of_find_backlight(struct device *dev)
{
	return devm_of_find_backlight(dev);
}
EXPORT_SYMBOL_GPL(lcdkit_devm_of_find_backlight);

int lcdkit_platform_driver_register(struct platform_driver *driver, struct module *owner,
				    const char *name)
{
	return __platform_driver_register(driver, owner, name);
}
EXPORT_SYMBOL_GPL(lcdkit_platform_driver_register);

bool lcdkit_dev_is_platform(const struct device *dev)
{
	return dev_is_platform(dev);
}
EXPORT_SYMBOL_GPL(lcdkit_dev_is_platform);

int lcdkit_gpiod_link(struct device *dev, struct gpio_desc *desc)
{
	struct device *controller = gpio_device_to_device(gpiod_to_gpio_device(desc))->parent;

	if (controller && !device_link_add(dev, controller, DL_FLAG_AUTOREMOVE_CONSUMER))
		return -EINVAL;
	return 0;
}
EXPORT_SYMBOL_GPL(lcdkit_gpiod_link);

int lcdkit_gpiod_set_value(struct gpio_desc *desc, int value)
{
	return gpiod_set_value_cansleep(desc, value);
}
EXPORT_SYMBOL_GPL(lcdkit_gpiod_set_value);

struct regulator *lcdkit_regulator_get(struct device *dev, const char *name)
{
	return regulator_get(dev, name);
}
EXPORT_SYMBOL_GPL(lcdkit_regulator_get);

int lcdkit_regulator_set(struct regulator *regulator, bool on)
{
	return on ? regulator_enable(regulator) : regulator_disable(regulator);
}
EXPORT_SYMBOL_GPL(lcdkit_regulator_set);

bool lcdkit_regulator_is_enabled(struct regulator *regulator)
{
	return regulator_is_enabled(regulator) > 0;
}
EXPORT_SYMBOL_GPL(lcdkit_regulator_is_enabled);

void lcdkit_regulator_put(struct regulator *regulator)
{
	regulator_put(regulator);
}
EXPORT_SYMBOL_GPL(lcdkit_regulator_put);

bool lcdkit_spi_is_bpw_supported(struct spi_device *spi, u32 bits)
{
	return spi_is_bpw_supported(spi, bits);
}
EXPORT_SYMBOL_GPL(lcdkit_spi_is_bpw_supported);

size_t lcdkit_spi_max_transfer_size(struct spi_device *spi)
{
	return spi_max_transfer_size(spi);
}
EXPORT_SYMBOL_GPL(lcdkit_spi_max_transfer_size);

void lcdkit_spi_message_init(struct spi_message *message, struct spi_transfer *transfers,
			     unsigned int count)
{
	spi_message_init_with_transfers(message, transfers, count);
}
EXPORT_SYMBOL_GPL(lcdkit_spi_message_init);

void lcdkit_init_completion(struct completion *completion)
{
	init_completion(completion);
}
EXPORT_SYMBOL_GPL(lcdkit_init_completion);

bool lcdkit_wait_anew(struct completion *completion, unsigned int ms)
{
	reinit_completion(completion);
	return wait_for_completion_timeout(completion, msecs_to_jiffies(ms));
}
EXPORT_SYMBOL_GPL(lcdkit_wait_anew);

void lcdkit_spin_lock_init(spinlock_t *lock)
{
	spin_lock_init(lock);
}
EXPORT_SYMBOL_GPL(lcdkit_spin_lock_init);

unsigned long lcdkit_spin_lock_irqsave(spinlock_t *lock)
{
	unsigned long flags;

	spin_lock_irqsave(lock, flags);
	return flags;
}
EXPORT_SYMBOL_GPL(lcdkit_spin_lock_irqsave);

void lcdkit_spin_unlock_irqrestore(spinlock_t *lock, unsigned long flags)
{
	spin_unlock_irqrestore(lock, flags);
}
EXPORT_SYMBOL_GPL(lcdkit_spin_unlock_irqrestore);

void lcdkit_init_delayed_work(struct delayed_work *work, work_func_t func)
{
	INIT_DELAYED_WORK(work, func);
}
EXPORT_SYMBOL_GPL(lcdkit_init_delayed_work);

void lcdkit_init_setup_work(struct work_struct *work, work_func_t func)
{
	INIT_WORK(work, func);
}
EXPORT_SYMBOL_GPL(lcdkit_init_setup_work);

struct workqueue_struct *lcdkit_alloc_ordered_workqueue(void)
{
	return alloc_ordered_workqueue("lcdkit", WQ_FREEZABLE);
}
EXPORT_SYMBOL_GPL(lcdkit_alloc_ordered_workqueue);

void lcdkit_mod_delayed_work(struct delayed_work *work, u64 ns)
{
	u64 delay = DIV_ROUND_UP_ULL(ns, TICK_NSEC);

	mod_delayed_work(system_dfl_long_wq, work, min_t(u64, delay, MAX_JIFFY_OFFSET));
}
EXPORT_SYMBOL_GPL(lcdkit_mod_delayed_work);

void lcdkit_mod_freezable_work(struct delayed_work *work, unsigned int ms)
{
	mod_delayed_work(system_freezable_wq, work, msecs_to_jiffies(ms));
}
EXPORT_SYMBOL_GPL(lcdkit_mod_freezable_work);

void lcdkit_disable_delayed_work(struct delayed_work *work)
{
	if (work->work.func)
		disable_delayed_work_sync(work);
}
EXPORT_SYMBOL_GPL(lcdkit_disable_delayed_work);

void lcdkit_queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	queue_work(queue, work);
}
EXPORT_SYMBOL_GPL(lcdkit_queue_work);

void lcdkit_device_attr_init(struct device_attribute *attr, const char *name,
			     ssize_t (*show)(struct device *dev, struct device_attribute *attr,
					     char *page),
			     ssize_t (*store)(struct device *dev, struct device_attribute *attr,
					      const char *text, size_t len))
{
	*attr = (struct device_attribute){ .attr.name = name, .show = show, .store = store };
	sysfs_attr_init(&attr->attr);
}
EXPORT_SYMBOL_GPL(lcdkit_device_attr_init);

int lcdkit_sysfs_append(char *page, int at, const char *text, int len)
{
	return sysfs_emit_at(page, at, "%.*s", len, text);
}
EXPORT_SYMBOL_GPL(lcdkit_sysfs_append);

struct dentry *lcdkit_debugfs_create_dir(const char *name, struct dentry *parent)
{
	return debugfs_create_dir(name, parent);
}
EXPORT_SYMBOL_GPL(lcdkit_debugfs_create_dir);

void lcdkit_debugfs_create_u64(const char *name, umode_t mode, struct dentry *parent, u64 *value)
{
	debugfs_create_u64(name, mode, parent, value);
}
EXPORT_SYMBOL_GPL(lcdkit_debugfs_create_u64);

void lcdkit_debugfs_remove(struct dentry *dentry)
{
	debugfs_remove(dentry);
}
EXPORT_SYMBOL_GPL(lcdkit_debugfs_remove);

struct drm_crtc_state *lcdkit_new_crtc_state(struct drm_atomic_commit *commit,
					     struct drm_crtc *crtc)
{
	return drm_atomic_get_new_crtc_state(commit, crtc);
}
EXPORT_SYMBOL_GPL(lcdkit_new_crtc_state);

struct drm_plane_state *lcdkit_new_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane)
{
	return drm_atomic_get_new_plane_state(commit, plane);
}
EXPORT_SYMBOL_GPL(lcdkit_new_plane_state);

struct drm_plane_state *lcdkit_old_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane)
{
	return drm_atomic_get_old_plane_state(commit, plane);
}
EXPORT_SYMBOL_GPL(lcdkit_old_plane_state);

void lcdkit_drm_client_setup(struct drm_device *drm)
{
	drm_client_setup(drm, NULL);
}
EXPORT_SYMBOL_GPL(lcdkit_drm_client_setup);

bool lcdkit_drm_dev_is_unplugged(struct drm_device *drm)
{
	return drm_dev_is_unplugged(drm);
}
EXPORT_SYMBOL_GPL(lcdkit_drm_dev_is_unplugged);

void lcdkit_drm_lock_events(struct drm_device *drm)
{
	spin_lock_irq(&drm->event_lock);
}
EXPORT_SYMBOL_GPL(lcdkit_drm_lock_events);

void lcdkit_drm_unlock_events(struct drm_device *drm)
{
	spin_unlock_irq(&drm->event_lock);
}
EXPORT_SYMBOL_GPL(lcdkit_drm_unlock_events);

void lcdkit_drm_fb_xrgb8888_to_rgb565be(struct iosys_map *to, const unsigned int *pitch,
					const struct iosys_map *from,
					const struct drm_framebuffer *fb,
					const struct drm_rect *clip,
					struct drm_format_conv_state *state)
{
	drm_fb_xrgb8888_to_rgb565be(to, pitch, from, fb, clip, state);
}
EXPORT_SYMBOL_GPL(lcdkit_drm_fb_xrgb8888_to_rgb565be);

void lcdkit_iosys_map_memcpy_from(void *to, const struct iosys_map *from, size_t len)
{
	iosys_map_memcpy_from(to, from, 0, len);
}
EXPORT_SYMBOL_GPL(lcdkit_iosys_map_memcpy_from);

ssize_t lcdkit_copy_from_iter(void *to, size_t len, struct iov_iter *from)
{
	if (!iov_iter_count(from))
		return 0;
	return copy_from_iter(to, len, from) ?: -EFAULT;
}
EXPORT_SYMBOL_GPL(lcdkit_copy_from_iter);

bool lcdkit_signal_pending(void)
{
	return signal_pending(current);
}
EXPORT_SYMBOL_GPL(lcdkit_signal_pending);

void lcdkit_hrtimer_setup(struct hrtimer *timer,
			  enum hrtimer_restart (*function)(struct hrtimer *timer))
{
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}
EXPORT_SYMBOL_GPL(lcdkit_hrtimer_setup);

void lcdkit_hrtimer_start(struct hrtimer *timer, u64 at)
{
	hrtimer_start(timer, ns_to_ktime(at), HRTIMER_MODE_ABS);
}
EXPORT_SYMBOL_GPL(lcdkit_hrtimer_start);

u64 lcdkit_ktime_get_ns(void)
{
	return ktime_get_ns();
}
EXPORT_SYMBOL_GPL(lcdkit_ktime_get_ns);

u64 lcdkit_div64_u64(u64 dividend, u64 divisor)
{
	return div64_u64(dividend, divisor);
}
EXPORT_SYMBOL_GPL(lcdkit_div64_u64);

void lcdkit_usleep(u32 us)
{
	usleep_range(us, max(us, us + 50));
}
EXPORT_SYMBOL_GPL(lcdkit_usleep);

void lcdkit_ndelay(unsigned long ns)
{
	ndelay(ns);
}
EXPORT_SYMBOL_GPL(lcdkit_ndelay);

void lcdkit_cond_resched(void)
{
	cond_resched();
}
EXPORT_SYMBOL_GPL(lcdkit_cond_resched);

bool lcdkit_ratelimit(void)
{
	static DEFINE_RATELIMIT_STATE(limit, DEFAULT_RATELIMIT_INTERVAL, DEFAULT_RATELIMIT_BURST);

	return __ratelimit(&limit);
}
EXPORT_SYMBOL_GPL(lcdkit_ratelimit);
