/* SPDX-License-Identifier: GPL-2.0 */
/* For tests that roll dice, and take their seed and length from the environment. */
#ifndef SELFTESTS_SEEDED_H
#define SELFTESTS_SEEDED_H

#include <stdlib.h>

#include "kselftest.h"

#define pick(array) (array)[random() % ARRAY_SIZE(array)]

static inline long setting(const char *name, long preset)
{
	return getenv(name) ? atol(getenv(name)) : preset;
}

#endif
