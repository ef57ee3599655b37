/* SPDX-License-Identifier: GPL-2.0 */
/* What bindgen reads: the C API that the kernel crate does not cover. */

#ifndef LCDKIT_BINDINGS_H
#define LCDKIT_BINDINGS_H

#include <linux/backlight.h>
#include <linux/debugfs.h>
#include <linux/font.h>
#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>
#include <linux/spi/spi.h>
#include <linux/workqueue.h>

#include <drm/clients/drm_client_setup.h>
#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_damage_helper.h>
#include <drm/drm_drv.h>
#include <drm/drm_fbdev_shmem.h>
#include <drm/drm_file.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_gem_atomic_helper.h>
#include <drm/drm_gem_framebuffer_helper.h>
#include <drm/drm_gem_shmem_helper.h>
#include <drm/drm_ioctl.h>
#include <drm/drm_modeset_helper.h>
#include <drm/drm_probe_helper.h>
#include <drm/drm_vblank.h>
#include <drm/drm_vblank_helper.h>

#if defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
#include <asm/simd.h>

bool lcdkit_may_use_simd(void);
#endif

#ifdef __BINDGEN__
static const fop_flags_t LCDKIT_FOP_UNSIGNED_OFFSET = FOP_UNSIGNED_OFFSET;
static const fmode_t LCDKIT_FMODE_READ = FMODE_READ;
static const int LCDKIT_MODE_OK = MODE_OK;
static const int LCDKIT_MODE_ONE_SIZE = MODE_ONE_SIZE;
#endif

struct backlight_device *lcdkit_devm_of_find_backlight(struct device *dev);
int lcdkit_backlight_enable(struct backlight_device *bd);
int lcdkit_backlight_disable(struct backlight_device *bd);

bool lcdkit_spi_is_bpw_supported(struct spi_device *spi, u32 bits);
size_t lcdkit_spi_max_transfer_size(struct spi_device *spi);
void lcdkit_spi_message_init(struct spi_message *message, struct spi_transfer *transfer);

void lcdkit_init_completion(struct completion *completion);
void lcdkit_reinit_completion(struct completion *completion);
void lcdkit_init_delayed_work(struct delayed_work *work, work_func_t func);
void lcdkit_init_setup_work(struct work_struct *work, work_func_t func);
struct workqueue_struct *lcdkit_alloc_ordered_workqueue(void);
void lcdkit_mod_delayed_work(struct delayed_work *work, unsigned long delay);
void lcdkit_queue_work(struct workqueue_struct *queue, struct work_struct *work);

void lcdkit_device_attr_init(struct device_attribute *attr, const char *name,
			     ssize_t (*show)(struct device *dev, struct device_attribute *attr,
					     char *page),
			     ssize_t (*store)(struct device *dev, struct device_attribute *attr,
					      const char *text, size_t len));
struct dentry *lcdkit_debugfs_create_dir(const char *name, struct dentry *parent);
void lcdkit_debugfs_create_u64(const char *name, struct dentry *parent, u64 *value);
void lcdkit_debugfs_remove(struct dentry *dentry);

struct drm_crtc_state *lcdkit_new_crtc_state(struct drm_atomic_commit *commit,
					     struct drm_crtc *crtc);
struct drm_plane_state *lcdkit_new_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane);
struct drm_plane_state *lcdkit_old_plane_state(struct drm_atomic_commit *commit,
					       struct drm_plane *plane);
void lcdkit_drm_client_setup(struct drm_device *drm);
const struct font_desc *lcdkit_console_font(int width, int height);
bool lcdkit_drm_dev_is_unplugged(struct drm_device *drm);

void lcdkit_ndelay(unsigned long ns);
void lcdkit_cond_resched(void);
bool lcdkit_ratelimit(void);

#endif
