// SPDX-License-Identifier: GPL-2.0
/*
 * Static inlines and macros, made into functions that Rust can call. bindgen reads this file, so
 * they need no prototypes. None is exported: code that calls one must not be generic or inline if
 * a chip driver can reach it.
 */

#include <linux/delay.h>
#include <linux/firmware.h>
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

void lcdkit_neon_end(struct user_fpsimd_state *saved)
{
	kernel_neon_end(saved);
}
#elif defined(CONFIG_ARM)
bool lcdkit_neon_try_begin(void)
{
	if (!may_use_simd() || !cpu_has_neon())
		return false;
	kernel_neon_begin();
	return true;
}

void lcdkit_neon_end(void)
{
	if (IS_ENABLED(CONFIG_KERNEL_MODE_NEON))
		kernel_neon_end();
}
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
#endif

struct backlight_device *lcdkit_devm_of_find_backlight(struct device *dev)
{
	return devm_of_find_backlight(dev);
}

int lcdkit_platform_driver_register(struct platform_driver *driver, struct module *owner,
				    const char *name)
{
	return __platform_driver_register(driver, owner, name);
}

bool lcdkit_dev_is_platform(const struct device *dev)
{
	return dev_is_platform(dev);
}

int lcdkit_read_firmware(struct device *dev, const char *name, void *to, size_t limit)
{
	const struct firmware *file;
	int status = request_firmware(&file, name, dev);

	if (status)
		return status;
	status = min3(file->size, limit, (size_t)INT_MAX);
	memcpy(to, file->data, status);
	release_firmware(file);
	return status;
}

int lcdkit_gpiod_set_value(struct gpio_desc *desc, int value)
{
	return gpiod_set_value_cansleep(desc, value);
}

/* A parallel bus calls this up to ten times a byte. */
notrace int lcdkit_gpiod_set_raw_value(struct gpio_desc *desc, int value)
{
	return gpiod_set_raw_value(desc, value);
}

struct regulator *lcdkit_regulator_get(struct device *dev, const char *name)
{
	return regulator_get(dev, name);
}

int lcdkit_regulator_set(struct regulator *regulator, bool on)
{
	return on ? regulator_enable(regulator) : regulator_disable(regulator);
}

bool lcdkit_regulator_is_enabled(struct regulator *regulator)
{
	return regulator_is_enabled(regulator) > 0;
}

void lcdkit_regulator_put(struct regulator *regulator)
{
	regulator_put(regulator);
}

bool lcdkit_spi_is_bpw_supported(struct spi_device *spi, u32 bits)
{
	return spi_is_bpw_supported(spi, bits);
}

size_t lcdkit_spi_max_transfer_size(struct spi_device *spi)
{
	return spi_max_transfer_size(spi);
}

void lcdkit_spi_message_init(struct spi_message *message, struct spi_transfer *transfers,
			     unsigned int count)
{
	spi_message_init_with_transfers(message, transfers, count);
}

void lcdkit_init_completion(struct completion *completion)
{
	init_completion(completion);
}

bool lcdkit_wait_anew(struct completion *completion, unsigned int ms)
{
	reinit_completion(completion);
	return wait_for_completion_timeout(completion, msecs_to_jiffies(ms));
}

void lcdkit_spin_lock_init(spinlock_t *lock)
{
	spin_lock_init(lock);
}

unsigned long lcdkit_spin_lock_irqsave(spinlock_t *lock)
{
	unsigned long flags;

	spin_lock_irqsave(lock, flags);
	return flags;
}

void lcdkit_spin_unlock_irqrestore(spinlock_t *lock, unsigned long flags)
{
	spin_unlock_irqrestore(lock, flags);
}

struct lcdkit_gate {
	wait_queue_head_t queue;
	bool closed;
};

void lcdkit_gate_init(struct lcdkit_gate *gate)
{
	init_waitqueue_head(&gate->queue);
	gate->closed = false;
}

void lcdkit_gate_set(struct lcdkit_gate *gate, bool closed)
{
	WRITE_ONCE(gate->closed, closed);
	if (!closed && wq_has_sleeper(&gate->queue))
		wake_up(&gate->queue);
}

void lcdkit_gate_wait(struct lcdkit_gate *gate, u64 ns)
{
	wait_event_hrtimeout(gate->queue, !READ_ONCE(gate->closed), ns_to_ktime(ns));
}

void lcdkit_init_delayed_work(struct delayed_work *work, work_func_t func)
{
	INIT_DELAYED_WORK(work, func);
}

void lcdkit_init_setup_work(struct work_struct *work, work_func_t func)
{
	INIT_WORK(work, func);
}

struct workqueue_struct *lcdkit_alloc_ordered_workqueue(void)
{
	return alloc_ordered_workqueue("lcdkit", WQ_FREEZABLE);
}

void lcdkit_mod_delayed_work(struct delayed_work *work, u64 ns)
{
	u64 delay = DIV_ROUND_UP_ULL(ns, TICK_NSEC);

	mod_delayed_work(system_dfl_long_wq, work, min_t(u64, delay, MAX_JIFFY_OFFSET));
}

void lcdkit_mod_freezable_work(struct delayed_work *work, unsigned int ms)
{
	mod_delayed_work(system_freezable_wq, work, msecs_to_jiffies(ms));
}

void lcdkit_disable_delayed_work(struct delayed_work *work)
{
	if (work->work.func)
		disable_delayed_work_sync(work);
}

void lcdkit_queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	queue_work(queue, work);
}

void lcdkit_device_attr_init(struct device_attribute *attr, const char *name, umode_t mode,
			     ssize_t (*show)(struct device *dev, struct device_attribute *attr,
					     char *page),
			     ssize_t (*store)(struct device *dev, struct device_attribute *attr,
					      const char *text, size_t len))
{
	*attr = (struct device_attribute){ .attr.name = name, .show = show, .store = store };
	attr->attr.mode = mode;
	sysfs_attr_init(&attr->attr);
}

int lcdkit_sysfs_append(char *page, int at, const char *text, int len)
{
	return sysfs_emit_at(page, at, "%.*s", len, text);
}

struct dentry *lcdkit_debugfs_create_dir(const char *name, struct dentry *parent)
{
	return debugfs_create_dir(name, parent);
}

void lcdkit_debugfs_create_u64(const char *name, umode_t mode, struct dentry *parent, u64 *value)
{
	debugfs_create_u64(name, mode, parent, value);
}

void lcdkit_debugfs_remove(struct dentry *dentry)
{
	debugfs_remove(dentry);
}

struct drm_crtc_state *lcdkit_new_crtc_state(struct drm_atomic_commit *commit,
					     struct drm_crtc *crtc)
{
	return drm_atomic_get_new_crtc_state(commit, crtc);
}

struct drm_plane_state *lcdkit_new_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane)
{
	return drm_atomic_get_new_plane_state(commit, plane);
}

struct drm_plane_state *lcdkit_old_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane)
{
	return drm_atomic_get_old_plane_state(commit, plane);
}

void lcdkit_drm_client_setup(struct drm_device *drm)
{
	drm_client_setup(drm, NULL);
}

bool lcdkit_drm_dev_is_unplugged(struct drm_device *drm)
{
	return drm_dev_is_unplugged(drm);
}

void lcdkit_send_vblank_event(struct drm_crtc *crtc, struct drm_pending_vblank_event *event)
{
	guard(spinlock_irq)(&crtc->dev->event_lock);
	drm_crtc_send_vblank_event(crtc, event);
}

void lcdkit_drm_fb_xrgb8888_to_rgb565be(struct iosys_map *to, const unsigned int *pitch,
					const struct iosys_map *from,
					const struct drm_framebuffer *fb,
					const struct drm_rect *clip,
					struct drm_format_conv_state *state)
{
	drm_fb_xrgb8888_to_rgb565be(to, pitch, from, fb, clip, state);
}

void lcdkit_iosys_map_memcpy_from(void *to, const struct iosys_map *from, size_t len)
{
	iosys_map_memcpy_from(to, from, 0, len);
}

ssize_t lcdkit_copy_from_iter(void *to, size_t len, struct iov_iter *from)
{
	if (!iov_iter_count(from))
		return 0;
	return copy_from_iter(to, len, from) ?: -EFAULT;
}

bool lcdkit_signal_pending(void)
{
	return signal_pending(current);
}

void lcdkit_hrtimer_setup(struct hrtimer *timer,
			  enum hrtimer_restart (*function)(struct hrtimer *timer))
{
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}

void lcdkit_hrtimer_start(struct hrtimer *timer, u64 at)
{
	hrtimer_start(timer, ns_to_ktime(at), HRTIMER_MODE_ABS);
}

u64 lcdkit_ktime_get_ns(void)
{
	return ktime_get_ns();
}

u64 lcdkit_div64_u64(u64 dividend, u64 divisor)
{
	return div64_u64(dividend, divisor);
}

void lcdkit_usleep(u32 us)
{
	usleep_range(us, max(us, us + 50));
}

void lcdkit_cond_resched(void)
{
	cond_resched();
}

bool lcdkit_ratelimit(void)
{
	static DEFINE_RATELIMIT_STATE(limit, DEFAULT_RATELIMIT_INTERVAL, DEFAULT_RATELIMIT_BURST);

	return __ratelimit(&limit);
}
