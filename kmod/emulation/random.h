/* SPDX-License-Identifier: GPL-2.0 */
#ifndef IOT_EMULATION_RANDOM_H
#define IOT_EMULATION_RANDOM_H

#include <linux/siphash.h>

/* The @n-th number of @seed's sequence, the same on every kernel and host. */
static inline u32 iot_random(u64 seed, u64 n)
{
	const siphash_key_t key = { { seed, 0 } };

	return siphash_1u64(n, &key);
}

#endif
