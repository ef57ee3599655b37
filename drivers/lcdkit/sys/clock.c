// SPDX-License-Identifier: GPL-2.0
/* The rate of the kernel's own delay loop, for clock.rs. */

#include <linux/delay.h>
#include <linux/timex.h>

#include "bindings.h"

/*
 * Returns so many of __delay()'s ticks as prove that @ns have passed. That is one more than they
 * take, since a wait may start at the very end of a tick.
 */
u32 lcdkit_ticks(u32 ns)
{
	/* Where the ticks are turns of a loop, cpufreq raises this before it raises the clock. */
	unsigned long per_jiffy = READ_ONCE(loops_per_jiffy);

#ifdef CONFIG_ARM
	per_jiffy = arm_delay_ops.ticks_per_jiffy ?: per_jiffy;
#endif
	return ns ? DIV_ROUND_UP_ULL((u64)ns * per_jiffy, NSEC_PER_SEC / HZ) + 1 : 0;
}

void lcdkit_spin(u32 ns)
{
	__delay(lcdkit_ticks(ns));
}

#ifdef CONFIG_ARM64
bool lcdkit_counter_is_sound(void)
{
	guard(preempt)();
	return !has_erratum_handler(read_cntvct_el0);
}
#endif
