// SPDX-License-Identifier: GPL-2.0
/*
 * Slides a bar across a panel through KMS, then holds the picture.
 *
 *	cc draw.c $(pkg-config --cflags --libs libdrm) -o draw
 *	./draw [DEVICE [SECONDS]]
 */

#include <err.h>
#include <fcntl.h>
#include <glob.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <drm_fourcc.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

/* A blue bar, filled up to column "level", on white. */
static void paint(char *pixels, uint32_t pitch, const drmModeModeInfo *mode, int level)
{
	for (int y = 0; y < mode->vdisplay; y++) {
		uint32_t *row = (uint32_t *)(pixels + y * pitch);
		int in_bar = y >= mode->vdisplay / 3 && y < 2 * mode->vdisplay / 3;

		for (int x = 0; x < mode->hdisplay; x++)
			row[x] = in_bar && x < level ? 0x0040c0 : 0xffffff;
	}
}

/* The numbers in /dev/dri change, and a monitor may have the first. */
static const char *first_panel(void)
{
	glob_t found;

	if (glob("/dev/panel/by-path/*-card", 0, NULL, &found))
		errx(1, "there is no panel in /dev/panel/by-path; name its device");
	return found.gl_pathv[0];
}

int main(int argc, char **argv)
{
	const char *path = argc > 1 ? argv[1] : first_panel();
	uint32_t handles[4] = {}, pitches[4] = {}, offsets[4] = {}, fb;
	drmModeConnector *connector;
	drmModeRes *resources;
	drmModeModeInfo *mode;
	uint64_t size, offset;
	char *pixels;
	int fd;

	fd = open(path, O_RDWR);
	if (fd < 0)
		err(1, "%s", path);

	/* A panel has one connector, one CRTC and one mode. */
	resources = drmModeGetResources(fd);
	connector = resources ? drmModeGetConnector(fd, resources->connectors[0]) : NULL;
	if (!connector || !connector->count_modes)
		errx(1, "%s has no display", path);
	mode = &connector->modes[0];

	if (drmModeCreateDumbBuffer(fd, mode->hdisplay, mode->vdisplay, 32, 0,
				    handles, pitches, &size) ||
	    drmModeAddFB2(fd, mode->hdisplay, mode->vdisplay, DRM_FORMAT_XRGB8888,
			  handles, pitches, offsets, &fb, 0) ||
	    drmModeMapDumbBuffer(fd, handles[0], &offset))
		err(1, "cannot make a framebuffer");
	pixels = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset);
	if (pixels == MAP_FAILED)
		err(1, "cannot map the framebuffer");

	paint(pixels, pitches[0], mode, 0);
	if (drmModeSetCrtc(fd, resources->crtcs[0], fb, 0, 0, &connector->connector_id, 1, mode))
		err(1, "cannot set the mode");

	/* The driver finds what changed, and sends only that. */
	for (int level = 1; level <= 3 * mode->hdisplay / 4; level++) {
		paint(pixels, pitches[0], mode, level);
		if (drmModeDirtyFB(fd, fb, NULL, 0))
			err(1, "cannot update the panel");
		usleep(1000000 / mode->vrefresh);
	}

	/* The picture goes when the device is closed. */
	sleep(argc > 2 ? atoi(argv[2]) : 2);
	return 0;
}
