// SPDX-License-Identifier: GPL-2.0
/* Prints how a streaming tape compares with brd, read and written directly. */
#include <err.h>
#include <linux/mtio.h>

#include "machine.h"

#define ROUNDS 9
#define BLOCK (256 << 10)
#define BLOCKS 32

enum pass { FIRST_WRITE, REWRITE, READ, PASSES };

MACHINE_WITHOUT_UDEV

static char block[BLOCK] __attribute__((aligned(4096)));

/* Seconds for one pass from the start. Each block carries its number. */
static double stream(int fd, enum pass pass)
{
	struct mtop rewind = { .mt_op = MTREW };
	struct timespec start, end;

	if (ioctl(fd, MTIOCTOP, &rewind) && lseek(fd, 0, SEEK_SET))
		err(1, "cannot open or rewind a device");
	clock_gettime(CLOCK_MONOTONIC, &start);
	for (int i = 0; i < BLOCKS; i++) {
		block[BLOCK - 1] = pass == READ ? ~i : i;
		if ((pass == READ ? read(fd, block, BLOCK) :
				    write(fd, block, BLOCK)) != BLOCK ||
		    block[BLOCK - 1] != (char)i)
			err(1, "block %d", i);
	}
	clock_gettime(CLOCK_MONOTONIC, &end);
	return end.tv_sec - start.tv_sec + (end.tv_nsec - start.tv_nsec) / 1e9;
}

static int ascending(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

int main(void)
{
	static const char *const names[] = { "first write", "rewrite", "read" };
	double ratios[PASSES][ROUNDS];
	int config = machine_open();

	memset(block, 'x', BLOCK);
	for (int round = 0; round < ROUNDS; round++) {
		int tape, disk;

		if (system("modprobe brd rd_nr=1 rd_size=65536") ||
		    machine_configure(config, "st(scsi(0),0)", "") < 0)
			errx(1, "cannot make the devices");
		tape = open("/dev/iotst0.0.0", O_RDWR);
		disk = open("/dev/ram0", O_RDWR | O_DIRECT);
		for (int pass = 0; pass < PASSES; pass++)
			ratios[pass][round] =
				stream(disk, pass) / stream(tape, pass);
		close(tape);
		close(disk);
		machine_clear(config);
		if (system("rmmod brd"))
			return 1;
	}
	for (int pass = 0; pass < PASSES; pass++) {
		qsort(ratios[pass], ROUNDS, sizeof(double), ascending);
		printf("%s: %.2f of brd's speed (%.2f to %.2f)\n", names[pass],
		       ratios[pass][ROUNDS / 2], ratios[pass][0],
		       ratios[pass][ROUNDS - 1]);
	}
	return 0;
}
