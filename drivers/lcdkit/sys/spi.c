// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a validated message for each length of a short transfer. Five of a window's six transfers
 * are commands and addresses, which differ only in their bytes.
 */

#include "bindings.h"

struct lcdkit_spi_kept {
	struct spi_message message;
	struct spi_transfer transfer;
	/* As asked for: validation may lower the transfer's. It is 0 while there is no message. */
	u32 hz;
};

static void forget(struct lcdkit_spi_kept *kept)
{
	if (kept->hz)
		spi_unoptimize_message(&kept->message);
	kept->hz = 0;
}

static void forget_all(void *all)
{
	for (int i = 0; i < LCDKIT_SPI_SHORT; i++)
		forget((struct lcdkit_spi_kept *)all + i);
}

struct lcdkit_spi_kept *lcdkit_devm_spi_keep(struct spi_device *spi)
{
	struct lcdkit_spi_kept *all;

	all = devm_kcalloc(&spi->dev, LCDKIT_SPI_SHORT, sizeof(*all), GFP_KERNEL);
	return !all || devm_add_action(&spi->dev, forget_all, all) ? NULL : all;
}

/* Returns NULL if no message can be kept for this transfer. */
struct spi_message *lcdkit_spi_kept_message(struct spi_device *spi, struct lcdkit_spi_kept *all,
					    const void *bytes, size_t len, u8 bits, u32 hz)
{
	struct lcdkit_spi_kept *kept;

	if (!len || len > LCDKIT_SPI_SHORT || !hz)
		return NULL;
	kept = &all[len - 1];
	if (kept->hz == hz && kept->transfer.tx_buf == bytes && kept->transfer.bits_per_word == bits)
		return &kept->message;

	forget(kept);
	kept->transfer = (struct spi_transfer){
		.tx_buf = bytes, .len = len, .bits_per_word = bits, .speed_hz = hz,
	};
	spi_message_init_with_transfers(&kept->message, &kept->transfer, 1);
	if (spi_optimize_message(spi, &kept->message))
		return NULL;
	kept->hz = hz;
	return &kept->message;
}
