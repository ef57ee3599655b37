// SPDX-License-Identifier: GPL-2.0
/* Static inlines and macros, made into functions that Rust can call. */

#include <linux/delay.h>

#include "bindings.h"

#if defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
bool lcdkit_may_use_simd(void)
{
	return may_use_simd();
}
#endif

struct backlight_device *lcdkit_devm_of_find_backlight(struct device *dev)
{
	return devm_of_find_backlight(dev);
}

int lcdkit_backlight_enable(struct backlight_device *bd)
{
	return backlight_enable(bd);
}

int lcdkit_backlight_disable(struct backlight_device *bd)
{
	return backlight_disable(bd);
}

bool lcdkit_spi_is_bpw_supported(struct spi_device *spi, u32 bits)
{
	return spi_is_bpw_supported(spi, bits);
}

size_t lcdkit_spi_max_transfer_size(struct spi_device *spi)
{
	return spi_max_transfer_size(spi);
}

void lcdkit_spi_message_init(struct spi_message *message, struct spi_transfer *transfer)
{
	spi_message_init_with_transfers(message, transfer, 1);
}

void lcdkit_init_completion(struct completion *completion)
{
	init_completion(completion);
}

void lcdkit_reinit_completion(struct completion *completion)
{
	reinit_completion(completion);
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

void lcdkit_mod_delayed_work(struct delayed_work *work, unsigned long delay)
{
	mod_delayed_work(system_dfl_long_wq, work, delay);
}

void lcdkit_queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	queue_work(queue, work);
}

void lcdkit_device_attr_init(struct device_attribute *attr, const char *name,
			     ssize_t (*show)(struct device *dev, struct device_attribute *attr,
					     char *page),
			     ssize_t (*store)(struct device *dev, struct device_attribute *attr,
					      const char *text, size_t len))
{
	*attr = (struct device_attribute){ .attr.name = name, .show = show, .store = store };
	sysfs_attr_init(&attr->attr);
}

struct dentry *lcdkit_debugfs_create_dir(const char *name, struct dentry *parent)
{
	return debugfs_create_dir(name, parent);
}

void lcdkit_debugfs_create_u64(const char *name, struct dentry *parent, u64 *value)
{
	debugfs_create_u64(name, 0444, parent, value);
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

const struct font_desc *lcdkit_console_font(int width, int height)
{
	return IS_ENABLED(CONFIG_DRM_FBDEV_EMULATION) && IS_ENABLED(CONFIG_FRAMEBUFFER_CONSOLE) ?
		get_default_font(width, height, NULL, NULL) : NULL;
}

bool lcdkit_drm_dev_is_unplugged(struct drm_device *drm)
{
	return drm_dev_is_unplugged(drm);
}

void lcdkit_ndelay(unsigned long ns)
{
	ndelay(ns);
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
