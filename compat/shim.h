/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Gives an older kernel's headers the C API of the newest, which is what drivers/ is written to.
 * Kbuild puts this in front of lcdkit's C, and of what bindgen reads.
 *
 * HAVE_X is defined if probes/x.c compiles. This is the only file that looks at the answers.
 */

#ifndef LCDKIT_SHIM_H
#define LCDKIT_SHIM_H

#include "answers_generated.h"

#ifndef HAVE_atomic_commit
#define drm_atomic_state drm_atomic_commit
#endif

#include <linux/dma-mapping.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/platform_device.h>
#include <linux/workqueue.h>

#include <drm/drm_device.h>
#include <drm/drm_fbdev_shmem.h>
#include <drm/drm_format_helper.h>
#include <drm/drm_gem_shmem_helper.h>

#if defined(CONFIG_DRM_FBDEV_EMULATION) && !defined(__BINDGEN__)
#include <drm/drm_fb_helper.h>

void shim_imageblit(struct fb_info *info, const struct fb_image *image);
#define sys_imageblit(...) shim_imageblit(__VA_ARGS__)

#if defined(HAVE_fbdev_shmem_ops)
#define shim_shmem_probe(helper, sizes) ((drm_fbdev_shmem_driver_fbdev_probe)(helper, sizes))
#elif defined(HAVE_fbdev_probe)
#define shim_shmem_probe(helper, sizes) ((helper)->funcs->fb_probe(helper, sizes))
#else
/* The first 6.12.y. See fbdev.c. */
#define LCDKIT_NO_FBDEV_PROBE
int shim_dumb_create(struct drm_file *file, struct drm_device *drm,
		     struct drm_mode_create_dumb *args);
void shim_fbdev_try_again(struct drm_device *drm);
int shim_shmem_probe(struct drm_fb_helper *helper, struct drm_fb_helper_surface_size *sizes);
#define drm_gem_shmem_dumb_create(...) shim_dumb_create(__VA_ARGS__)
#endif

#ifdef HAVE_wrprotect_range
#define drm_fbdev_shmem_driver_fbdev_probe(...) shim_shmem_probe(__VA_ARGS__)
#else
#define LCDKIT_MAPPING_TAKES_PAGES
int shim_probe_and_keep_pages(struct drm_fb_helper *helper,
			      struct drm_fb_helper_surface_size *sizes);
#define drm_fbdev_shmem_driver_fbdev_probe(...) shim_probe_and_keep_pages(__VA_ARGS__)
#endif
#endif

#ifndef HAVE_fbdev_shmem_ops
/* Some stable kernels have drm_client_setup(), but not for shmem. */
static inline void drm_client_setup(struct drm_device *drm, const struct drm_format_info *format)
{
	drm_fbdev_shmem_setup(drm, drm->mode_config.preferred_depth == 16 ? 16 : 32);
#ifdef LCDKIT_NO_FBDEV_PROBE
	shim_fbdev_try_again(drm);
#endif
}
#elif !defined(HAVE_client_setup_moved)
#include <drm/drm_client_setup.h>
#endif

#ifndef HAVE_import_no_map
/* The buffer gets mapped for a device that does no DMA. With every address allowed, that is free. */
static inline struct drm_gem_object *shim_prime_import(struct drm_device *drm, struct dma_buf *buf)
{
	int error = dma_coerce_mask_and_coherent(drm->dev, ~0ULL);

	return error ? ERR_PTR(error) : drm_gem_prime_import(drm, buf);
}

#undef DRM_GEM_SHMEM_DRIVER_OPS
#define DRM_GEM_SHMEM_DRIVER_OPS \
	.gem_prime_import = shim_prime_import, \
	.gem_prime_import_sg_table = drm_gem_shmem_prime_import_sg_table, \
	.dumb_create = drm_gem_shmem_dumb_create
#endif

#ifndef HAVE_rgb565be
#define drm_fb_xrgb8888_to_rgb565be(...) drm_fb_xrgb8888_to_rgb565(__VA_ARGS__, true)
#endif

#if defined(CONFIG_ARM64) && !defined(HAVE_neon_state)
#include <asm/neon.h>
#define kernel_neon_begin(...) kernel_neon_begin()
#define kernel_neon_end(...) kernel_neon_end()
#endif

#ifndef HAVE_dfl_long_wq
#define system_dfl_long_wq system_unbound_wq
#endif

#ifndef HAVE_hrtimer_setup
static inline void shim_hrtimer_setup(struct hrtimer *timer,
				      enum hrtimer_restart (*function)(struct hrtimer *),
				      clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#define hrtimer_setup shim_hrtimer_setup
#endif

#ifndef HAVE_platform_mod_name
#define __platform_driver_register(driver, owner, ...) __platform_driver_register(driver, owner)
#endif

#ifndef HAVE_gpiod_set_status
#define gpiod_set_value_cansleep(...) (gpiod_set_value_cansleep(__VA_ARGS__), 0)
#define gpiod_set_raw_value(...) (gpiod_set_raw_value(__VA_ARGS__), 0)
#endif

#if defined(HAVE_gpio_chip_set_rv)
#define LCDKIT_GPIO_SETTERS(chip, one, many) ((chip)->set_rv = (one), (chip)->set_multiple_rv = (many))
#define LCDKIT_GPIO_HAS_MANY(chip) ((chip)->set_multiple || (chip)->set_multiple_rv)
#elif !defined(HAVE_gpio_chip_set_status)
/* The status is lost. The casts would upset control-flow integrity, which is refused earlier. */
#define LCDKIT_GPIO_SETTERS(chip, one, many) \
	((chip)->set = (void *)(one), (chip)->set_multiple = (void *)(many))
#endif

#endif
