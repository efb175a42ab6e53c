// SPDX-License-Identifier: GPL-2.0
/* Prints the rate of the host's time stamp counter, which is also the guests'. */
#include <stdint.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

/* Reads both clocks, again if the process was held up between them. */
static double sample(uint64_t *ticks)
{
	struct timespec now;

	do {
		*ticks = __builtin_ia32_rdtsc();
		clock_gettime(CLOCK_MONOTONIC_RAW, &now);
	} while (__builtin_ia32_rdtsc() - *ticks > 100000);
	return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(void)
{
	uint64_t first, last;
	double start = sample(&first), end;

	usleep(200000);
	end = sample(&last);
	printf("%.0f", (last - first) / (end - start));
	return 0;
}
