// SPDX-License-Identifier: GPL-2.0
/* Disks, tapes and boards on a system whose memory is nearly all in use. */
#include <sys/swap.h>

#include "../framework/fixture.h"

#define SWAP_FILE "/var/tmp/iotree-swap"
#define TAPE "/dev/iotst0.4.0n"
#define HUGE_PAGES "/sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages"
#define PLENTY (256 * MiB)
#define SHARE (12 * MiB)

static long system_bytes(const char *label)
{
	return atol(strstr(file_text("/proc/meminfo"), label) + strlen(label)) * KiB;
}

static char *hoard;
static long hoard_size;

/*
 * Takes memory until @left is available: most as huge pages, which is quick,
 * and the rest as an idle program would.
 */
static void leave_available(long left)
{
	long at = 0, surplus;
	char count[24];

	sprintf(count, "%ld", (system_bytes("MemAvailable:") - 3 * left) / (2 * MiB));
	set_file(HUGE_PAGES, count);
	hoard_size = system_bytes("MemTotal:");
	hoard = mmap(NULL, hoard_size, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	madvise(hoard, hoard_size, MADV_DONTFORK);
	while ((surplus = system_bytes("MemAvailable:") - left) > 0)
		for (long end = at + surplus / 2 + MiB; at < end; at += PAGE)
			hoard[at] = 1;
}

/* 0 or the errno. */
static int append(int fd, long length)
{
	for (long done = 0; done < length; done += MiB)
		if (write(fd, memset(buffer, 1, MiB), MiB) < 0)
			return errno;
	return 0;
}

static int touch_board(int fd, long offset, long length)
{
	char *memory = mmap(NULL, length, PROT_WRITE, MAP_SHARED, fd, offset);

	for (long at = 0; at < length; at += PAGE)
		memory[at] = 1;
	return 0;
}

static int last_error(int iodn)
{
	struct cf_ras ras = machine_ras(config, iodn);

	return ras.log_length ? ras.log[ras.log_length - 1].status : 0;
}

FIXTURE(pressure) {};

FIXTURE_SETUP(pressure)
{
	config = machine_open();
	machine_clear(config);
}

FIXTURE_TEARDOWN(pressure)
{
	munmap(hoard, hoard_size);
	set_file(HUGE_PAGES, "0");
	machine_clear(config);
	swapoff(SWAP_FILE);
	unlink(SWAP_FILE);
}

/* One test, since filling the memory is what takes the time. */
TEST_F_TIMEOUT(pressure, writes_are_refused_without_swap_and_wait_for_it_with, 500)
{
	int sd = configure(SD, "size=1G"), st = configure("st(scsi(0),4)", "");
	int board = configure("board(0)", "size=512M");
	int disk = must_open(BLOCK, O_RDWR | O_DIRECT), tape = must_open(TAPE, O_RDWR);
	int memory = must_open(BOARD, O_RDWR);
	long headroom = system_bytes("MemTotal:") / 16;

	ASSERT_EQ(0, system_bytes("SwapTotal:"));
	ASSERT_EQ(0, system("umask 77; fallocate -l 400M " SWAP_FILE " && mkswap -q " SWAP_FILE));
	leave_available(headroom + 32 * MiB);

	EXPECT_EQ(EIO, append(disk, PLENTY));
	EXPECT_EQ(IOT_EIO_OUT_OF_MEMORY, last_error(sd));
	EXPECT_GT(machine_ras(config, sd).memory_used, 4 * MiB);
	EXPECT_GT(system_bytes("MemAvailable:"), headroom / 2);
	EXPECT_EQ(0, fill(disk, 0, MiB, 2));
	EXPECT_EQ(EIO, append(tape, PLENTY));
	EXPECT_EQ(IOT_EIO_OUT_OF_MEMORY, channel_status(tape));
	EXPECT_EQ(128 + SIGBUS, outcome(in_child(touch_board(memory, 0, PLENTY))));
	EXPECT_EQ(IOT_EIO_OUT_OF_MEMORY, last_error(board));

	ASSERT_EQ(0, swapon(SWAP_FILE, 0));
	/* MemAvailable leaves out some free pages, so it cannot say when swapping starts. */
	while (system_bytes("SwapFree:") == system_bytes("SwapTotal:"))
		ASSERT_EQ(0, append(disk, SHARE))
			TH_LOG("status %d\n%s", last_error(sd), file_text("/proc/meminfo"));
	EXPECT_EQ(0, append(disk, 2 * SHARE));
	EXPECT_EQ(0, append(tape, SHARE)) TH_LOG("status %d", last_error(st));
	EXPECT_EQ(0, outcome(in_child(touch_board(memory, PLENTY, SHARE))));
}

TEST_HARNESS_MAIN
