// SPDX-License-Identifier: GPL-2.0
/*
 * Fits the DRM core's clients to a small panel. This is C because the structures of fbdev would
 * otherwise need bindings, for the sake of a few members.
 */

#include <linux/fb.h>
#include <linux/sched.h>

#include <drm/drm_fb_helper.h>
#include <drm/drm_managed.h>

#include "../sys/bindings.h"

#ifdef CONFIG_DRM_FBDEV_EMULATION
struct lcdkit_fbdev {
	struct fb_ops ops;
	const struct fb_ops *original;
	void (*on_damage)(struct drm_device *drm);
};

static struct lcdkit_fbdev *to_lcdkit_fbdev(struct fb_info *info)
{
	/* Pairs with lcdkit_fbdev_wrap(): whoever has found one of our functions sees all of it. */
	smp_rmb();
	return container_of(info->fbops, struct lcdkit_fbdev, ops);
}

/* Linux 6.12 finds no damage in a write that stays within one row and reaches its end. */
static ssize_t lcdkit_fb_write(struct fb_info *info, const char __user *from, size_t count,
			       loff_t *position)
{
	ssize_t written = to_lcdkit_fbdev(info)->original->fb_write(info, from, count, position);
	u32 end = *position, pitch = info->fix.line_length;

	if (written > 0 && written <= pitch && end % pitch == 0)
		drm_fb_helper_damage_area(info, 0, end / pitch - 1, info->var.xres, 1);
	return written;
}

/* Programs that were written for fbtft ask for any mode, and then use the one that they are told. */
static int lcdkit_fb_check_var(struct fb_var_screeninfo *var, struct fb_info *info)
{
	u32 activate = var->activate;

	if (drm_fb_helper_check_var(var, info) ||
	    var->xres != info->var.xres || var->yres != info->var.yres) {
		*var = info->var;
		var->activate = activate;
	}
	return 0;
}

/* sys_imageblit() steps far past the next row if the pitch is not whole words. */
static void lcdkit_fb_imageblit(struct fb_info *info, const struct fb_image *image)
{
	const struct fb_ops *original = to_lcdkit_fbdev(info)->original;
	struct fb_image row = *image;

	if (IS_ALIGNED(info->fix.line_length, sizeof(u32))) {
		original->fb_imageblit(info, image);
		return;
	}
	for (row.height = 1; row.dy < image->dy + image->height; row.dy++) {
		original->fb_imageblit(info, &row);
		row.data += image->depth == 1 ? DIV_ROUND_UP(image->width, 8) : image->width;
	}
}

static void lcdkit_fb_deferred_io(struct fb_info *info, struct list_head *pages)
{
	struct drm_fb_helper *helper = info->par;

	to_lcdkit_fbdev(info)->on_damage(helper->dev);
	drm_fb_helper_deferred_io(info, pages);
}

/*
 * Gives the framebuffer our operations, once. Only the thread that calls drm_client_setup() may
 * call this, during that call or after it.
 */
void lcdkit_fbdev_wrap(struct drm_device *drm, void (*on_damage)(struct drm_device *drm))
{
	struct fb_info *info = drm->fb_helper ? drm->fb_helper->info : NULL;
	struct lcdkit_fbdev *fbdev;

	if (!info || !info->fbdefio || info->fbops->fb_write == lcdkit_fb_write)
		return;

	/* The framebuffer holds a reference to @drm until its last operation has been called. */
	fbdev = drmm_kzalloc(drm, sizeof(*fbdev), GFP_KERNEL);
	if (!fbdev)
		return;
	fbdev->ops = *info->fbops;
	fbdev->ops.fb_check_var = lcdkit_fb_check_var;
	fbdev->ops.fb_imageblit = lcdkit_fb_imageblit;
	fbdev->ops.fb_write = lcdkit_fb_write;
	fbdev->original = info->fbops;
	fbdev->on_damage = on_damage;
	/* Whoever finds the new operations finds them filled in. */
	smp_store_release(&info->fbops, &fbdev->ops);
	/* Pairs with the barrier in to_lcdkit_fbdev(). */
	smp_store_release(&info->fbdefio->deferred_io, lcdkit_fb_deferred_io);
}
EXPORT_SYMBOL_GPL(lcdkit_fbdev_wrap);

/* To be called after drm_client_setup(), and before the device can be unplugged. */
void lcdkit_fbdev_adapt(struct drm_device *drm, unsigned int delay_us,
			void (*on_damage)(struct drm_device *drm))
{
	struct fb_info *info = drm->fb_helper ? drm->fb_helper->info : NULL;

	if (!info || !info->fbdefio)
		return;

	/* A timer fires up to a tick late, so this rounds down. */
	WRITE_ONCE(info->fbdefio->delay, max(delay_us / (unsigned int)(USEC_PER_SEC / HZ), 1U));
	lcdkit_fbdev_wrap(drm, on_damage);

	/* Otherwise only a console would ever set the mode. */
	drm_fb_helper_set_par(info);
}
#else
void lcdkit_fbdev_wrap(struct drm_device *drm, void (*on_damage)(struct drm_device *drm))
{
}
EXPORT_SYMBOL_GPL(lcdkit_fbdev_wrap);

void lcdkit_fbdev_adapt(struct drm_device *drm, unsigned int delay_us,
			void (*on_damage)(struct drm_device *drm))
{
}
#endif
EXPORT_SYMBOL_GPL(lcdkit_fbdev_adapt);

/*
 * The boot log clears three rows of text, even on a screen that has room for one. It alone makes
 * its buffer in a kernel thread that is no worker.
 */
int lcdkit_dumb_create(struct drm_file *file, struct drm_device *drm,
		       struct drm_mode_create_dumb *args)
{
	u32 height = args->height;
	int error;

	if (IS_ENABLED(CONFIG_DRM_CLIENT_LOG) && (current->flags & PF_KTHREAD) && !current_work())
		args->height *= 3;
	error = drm_gem_shmem_dumb_create(file, drm, args);
	args->height = height;
	return error;
}
EXPORT_SYMBOL_GPL(lcdkit_dumb_create);

/* fbdev waits for a vblank under this lock, and would time out if they stopped meanwhile. */
void lcdkit_drm_shutdown(struct drm_device *drm)
{
	guard(mutex)(&drm->master_mutex);
	drm_atomic_helper_shutdown(drm);
}
EXPORT_SYMBOL_GPL(lcdkit_drm_shutdown);
