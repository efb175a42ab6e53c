/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Makes malformed calls out of good ones, and judges the answers. STRESS_SEED and
 * STRESS_CALLS make another or a longer run.
 */
#ifndef SELFTESTS_MALFORMED_GENERATE_H
#define SELFTESTS_MALFORMED_GENERATE_H

#include <sys/time.h>

#include "../framework/fixture.h"
#include "seeded.h"

/* The run's length is chosen from outside, so only the runner's limit applies. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 1000000

/* Of the argument's area and of the data's. An unmapped page follows each. */
#define AREA (2 * PAGE)

static char *argument_area, *data_area;

static inline char *make_area(void)
{
	/* Low, so that one word of a call can point at it. */
	char *area = mmap(NULL, AREA + PAGE, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);

	mprotect(area + AREA, PAGE, PROT_NONE);
	return area;
}

static inline void on_tick(int signal)
{
}

/* Gives the number of calls to make. A tick ends any that waits. */
static inline long begin_generating(void)
{
	const struct itimerval tick = { { 0, 30000 }, { 0, 30000 } };

	argument_area = make_area();
	data_area = make_area();
	srandom(setting("STRESS_SEED", 1));
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_tick }, NULL);
	setitimer(ITIMER_REAL, &tick, NULL);
	return setting("STRESS_CALLS", 3000);
}

/* At the very end, so that a kernel that goes past the size gets EFAULT. */
static inline void *place_argument(const void *argument, size_t size)
{
	memset(argument_area, 0, AREA);
	return memcpy(argument_area + AREA - size, argument, size);
}

static inline uint32_t odd_word(void)
{
	const uint32_t edges[] = { 63,	       255,	   256,	       511,	   512,
				   4095,       4096,	   4097,       65536,	   0xffffff,
				   INT32_MAX,  1U << 31,   UINT32_MAX, UINT32_MAX - 4095,
				   (uintptr_t)data_area,   (uintptr_t)data_area + AREA - 1 };

	return random() % 2 ? random() % 10 : pick(edges);
}

/* Mostly near the start, where the fields are. */
static inline void mutate_words(void *argument, size_t size)
{
	for (int changes = random() % 3; changes && size >= 4; changes--) {
		uint32_t word = odd_word();
		size_t words = size > 40 && random() % 8 ? 10 : size / 4;

		memcpy((char *)argument + random() % words * 4, &word, 4);
	}
}

static inline void mutate_text(char *text, size_t length)
{
	static const char letters[] = "()@,=x019 ./%K-\"\n\033\377";

	for (int changes = random() % 3; changes && length; changes--)
		text[random() % length] = pick(letters);
}

/*
 * What uninitialised memory holds here: a free slab object, its padding, a free
 * page, and the stack of a module built for the debug kernel.
 */
static inline bool is_poisoned(const void *data, size_t size)
{
	static const char *const poisons[] = { "\x6b\x6b\x6b\x6b", "\x5a\x5a\x5a\x5a",
					       "\xaa\xaa\xaa\xaa", "\xfe\xfe\xfe\xfe" };

	for (size_t i = 0; i < ARRAY_SIZE(poisons); i++)
		if (memmem(data, size, poisons[i], 4))
			return true;
	return false;
}

/* The kernel's own codes, and our statuses, lie above the last errno. */
static inline bool is_errno(int error)
{
	return error > 0 && error <= EHWPOISON;
}

static inline bool is_printable(const char *text)
{
	while (*text >= ' ' && *text <= '~')
		text++;
	return !*text;
}

TEST(free_memory_is_poisoned)
{
	EXPECT_STREQ("1\n", file_text("/sys/kernel/slab/kmalloc-64/poison"));
}

#endif
