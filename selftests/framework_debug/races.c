// SPDX-License-Identifier: GPL-2.0
/*
 * Every call racing with every other, for the debug kernel to judge, while one
 * disk that is left alone must keep its data. STRESS_SECONDS and STRESS_SEED
 * make a longer or another run.
 */
#include <linux/fs.h>
#include <poll.h>
#include <setjmp.h>

#include "../framework/fixture.h"

#define pick(array) (array)[random() % ARRAY_SIZE(array)]

static const char *const specs[] = { SD, SD, "board(0)", "scsi(0)" };

static int some_device(void)
{
	struct cf_spec spec;

	return machine_find(config, pick(specs), &spec) ?: -1;
}

static bool rewire(void)
{
	static const char *const options[] = { "timeout=50ms", "timeout=50ms memory=256K",
					       "timeout=50ms cache=yes",
					       "timeout=50ms latency=1ms queue_depth=2" };
	int iodn = some_device();

	usleep(random() % 100000);
	switch (random() % 8) {
	case 0:
		return !machine_pull(config, iodn);
	case 1:
		return !machine_remove(config, iodn);
	case 2:
		return !machine_unbind(config, iodn);
	case 3:
	case 4:
		return machine_bind(config, iodn, 0, 0) > 0;
	default:
		machine_configure(config, "scsi(0)", options[0]);
		machine_configure(config, "board(0)", options[0]);
		return machine_configure(config, SD, pick(options)) > 0;
	}
}

static bool disturb(void)
{
	static const char *const rules[] = { "hang every=3", "error chance=30% soft=yes",
					     "bad length=64K heal=yes", "offline",
					     "corrupt", "bandwidth rate=8M" };
	struct cf_buff ring = { some_device(), ADD_IODN + random() % 2, 16 };
	struct cf_media media = { ring.iodn, CF_MEDIA_SIZE + random() % 6, MiB,
				  (uintptr_t)buffer, PAGE };

	usleep(random() % 20000);
	switch (random() % 6) {
	case 0:
		return machine_fault(config, ring.iodn, pick(rules)) > 0;
	case 1:
		return machine_power(config, ring.iodn,
				     CF_POWER_CUT | CF_POWER_RESTORE | CF_POWER_TEAR,
				     random()) >= 0;
	case 2:
		return !ioctl(config, CFBUFF, &ring);
	case 3:
		return !ioctl(config, CFMEDIA, &media);
	default:
		return !machine_heal(config, ring.iodn, 0);
	}
}

static bool use_disk(void)
{
	int fd = random() % 2 ? open(RAW, O_RDWR) : open(BLOCK, O_RDWR | O_DIRECT);
	uint64_t range[2] = { 0, 128 * KiB };
	bool worked = false;

	for (int i = 0; i < 8 && fd >= 0; i++) {
		worked |= !fill(fd, random() % 64 * PAGE, 8 * PAGE, i);
		content(fd, random() % 64 * PAGE, 8 * PAGE);
	}
	ioctl(fd, BLKDISCARD, range);
	fsync(fd);
	close(fd);
	usleep(random() % 10000);
	return worked;
}

static sigjmp_buf pulled;

static void bus_error(int signal)
{
	siglongjmp(pulled, 1);
}

static bool use_board(void)
{
	int fd = open(BOARD, O_RDWR | O_NONBLOCK);
	char *memory = mmap(NULL, 8 * PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	bool worked = write(fd, buffer, 100) > 0 && read(fd, buffer, PAGE) > 0;

	signal(SIGBUS, bus_error);
	poll(&(struct pollfd){ fd, POLLIN }, 1, random() % 20);
	close(fd);
	usleep(random() % 10000);
	if (memory == MAP_FAILED)
		return false;
	if (!sigsetjmp(pulled, 1))
		memset(memory, 1, 8 * PAGE);
	munmap(memory + PAGE, PAGE);
	outcome(in_child(0));
	munmap(memory, 8 * PAGE);
	return worked;
}

static bool verify(void)
{
	int fd = open("/dev/iotsd1.0.0", O_RDWR | O_DIRECT), byte = random() % 256;
	off_t offset = random() % 1024 * 512;

	if (fill(fd, offset, 8 * PAGE, byte) || content(fd, offset, 8 * PAGE) != byte)
		_exit(2);
	close(fd);
	usleep(20000);
	return true;
}

static long setting(const char *name, long preset)
{
	return getenv(name) ? atol(getenv(name)) : preset;
}

/* All go on until each has had its share of successes, however slow the host. */
static int race(bool (*step)(void), unsigned int seed, int *hungry)
{
	double end = seconds() + setting("STRESS_SECONDS", 10);
	int successes = 0;

	config = machine_open();
	srandom(seed);
	while (seconds() < end || __atomic_load_n(hungry, __ATOMIC_RELAXED)) {
		if (step() && ++successes == 10)
			__atomic_fetch_sub(hungry, 1, __ATOMIC_RELAXED);
		if (seconds() > end + 200)
			return 1;
	}
	return 0;
}

TEST_F_TIMEOUT(machine, everything_races_and_data_stays_intact, 7200)
{
	bool (*const steps[])(void) = { rewire,	  rewire,    disturb,	use_disk,
					use_disk, use_board, use_board, verify };
	int *hungry = mmap(NULL, PAGE, PROT_READ | PROT_WRITE,
			   MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pid_t racers[ARRAY_SIZE(steps)];

	configure("sd(scsi(1),0)", "latency=100us cache=yes");
	*hungry = ARRAY_SIZE(steps);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		racers[i] = in_child(race(steps[i], setting("STRESS_SEED", 1) * 100 + i, hungry));
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		EXPECT_EQ(0, outcome(racers[i]));
}

TEST_HARNESS_MAIN
