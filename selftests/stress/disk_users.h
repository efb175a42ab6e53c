/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The racers that use disks and tapes. A descriptor stays with the device that
 * it opened, so a read gives what was written through it, or an error.
 */
#ifndef SELFTESTS_STRESS_DISK_USERS_H
#define SELFTESTS_STRESS_DISK_USERS_H

#include <linux/fs.h>
#include <linux/mtio.h>

#include "race.h"

#define TRANSFER_MAX (8 * PAGE)

static char sent[TRANSFER_MAX] __attribute__((aligned(PAGE)));
static char received[TRANSFER_MAX] __attribute__((aligned(PAGE)));

static int begin_session(const char *node, int flags)
{
	int fd = open(node, flags | O_NOCTTY);

	if (tally(OPEN, fd >= 0))
		shared->sessions++;
	else
		nap(200);
	return fd;
}

static void end_session(int fd)
{
	close(fd);
	nap(60);
}

static bool write_stamp(int fd, off_t offset, size_t length, uint32_t stamp)
{
	return pwrite(fd, stamp_data(sent, length, stamp), length, offset) == (ssize_t)length;
}

static bool read_back(int fd, off_t offset, size_t length)
{
	return pread(fd, memset(received, 0xee, length), length, offset) == (ssize_t)length;
}

static bool received_is(uint32_t stamp, size_t length)
{
	return !memcmp(received, stamp_data(sent, length, stamp), length);
}

/* Each racer has a place of its own for each way of writing. */
static off_t own_place(enum action way)
{
	return (racer * 4 + way - DISK_RAW) * 2 * TRANSFER_MAX;
}

static void use_disk(void)
{
	enum device disk = DISK_A + random() % 2;
	enum action way = DISK_RAW + random() % 4;
	size_t unit = way == DISK_RAW || way == DISK_DIRECT ? 512 : PAGE;
	size_t length = unit * (1 + random() % (TRANSFER_MAX / unit));
	uint64_t range[2] = { own_place(way) + unit * (random() % 8), length };
	unsigned int cuts = mark(&shared->cuts[disk]), spoilt = mark(&shared->spoiling[disk]);
	int fd = begin_session(way == DISK_RAW ? devices[disk].raw_node : devices[disk].node,
			       O_RDWR | (way == DISK_DIRECT || way == DISK_DISCARD ? O_DIRECT : 0));
	uint32_t stamp = new_stamp();
	bool good;

	if (fd < 0)
		return;
	good = write_stamp(fd, range[0], length, stamp);
	if (way == DISK_DISCARD) {
		good = good && !ioctl(fd, BLKDISCARD, range);
		stamp = 0;
	}
	/* Once this is true, no later cut is an excuse. */
	good = !fsync(fd) && good && !harmed_since(&shared->cuts[disk], cuts);
	if (way == DISK_BUFFERED)
		posix_fadvise(fd, range[0], length, POSIX_FADV_DONTNEED);
	nap(100);
	good = good && read_back(fd, range[0], length) &&
	       !harmed_since(&shared->spoiling[disk], spoilt);
	if (good && !received_is(stamp, length))
		wrong("%s: %s: %zu bytes at %llu differ", devices[disk].spec, action_names[way],
		      length, (unsigned long long)range[0]);
	tally(way, good);
	end_session(fd);
}

#define KEPT_SPEC "sd(scsi(1),0)"
#define KEPT_PLACES 16
#define UNKNOWN 2 /* no stamp is even */

/*
 * This disk goes only with the module, and suffers only cuts of the whole
 * machine. All that was ever flushed to it must stay, and the rest be zeros.
 */
static void keep_disk(void)
{
	static uint32_t stamps[KEPT_PLACES];
	static unsigned int cuts_before[KEPT_PLACES];
	unsigned int cuts = mark(&shared->machine_cuts);
	int config = machine_open(), place = random() % KEPT_PLACES, fd;
	uint32_t stamp = new_stamp();
	struct cf_spec found;
	bool worked;

	if (machine_find(config, KEPT_SPEC, &found) < 0) {
		end_session(config);
		return;
	}
	if (!(found.flags & CF_DEV_CONFIGURED)) {
		memset(stamps, 0, sizeof(stamps));
		bring_up(config, "scsi(1)", "", 0, 0);
		bring_up(config, KEPT_SPEC, "cache=yes latency=100us timeout=600s", DISK_MAJOR,
			 DEVICES);
	}
	fd = open("/dev/iotsd1.0.0", O_RDWR | O_DIRECT);
	worked = write_stamp(fd, place * TRANSFER_MAX, TRANSFER_MAX, stamp) && !fsync(fd);
	stamps[place] = harmed_since(&shared->machine_cuts, cuts) ? UNKNOWN : stamp;
	cuts_before[place] = cuts;

	place = random() % KEPT_PLACES;
	worked = worked && read_back(fd, place * TRANSFER_MAX, TRANSFER_MAX);
	if (!worked && !harmed_since(&shared->machine_cuts, cuts))
		wrong(KEPT_SPEC " failed for no reason: %m");
	if (tally(DISK_KEPT, worked && stamps[place] != UNKNOWN)) {
		if (!received_is(stamps[place], TRANSFER_MAX))
			wrong(KEPT_SPEC ": place %d differs", place);
		if (stamps[place] && cuts_before[place] != cuts)
			tally(DISK_AFTER_CUT, true);
	}
	close(fd);
	end_session(config);
}

static bool move_tape(int fd, short op)
{
	return !ioctl(fd, MTIOCTOP, &(struct mtop){ op, 1 });
}

static void use_tape(void)
{
	unsigned int cuts = mark(&shared->cuts[TAPE]), spoilt = mark(&shared->spoiling[TAPE]);
	int fd = begin_session(devices[TAPE].node, O_RDWR), records = 1 + random() % 4;
	ssize_t lengths[5] = {}; /* the filemark reads as 0 */
	uint32_t stamp = new_stamp();
	bool good;

	if (fd < 0)
		return;
	good = move_tape(fd, MTREW);
	for (int i = 0; i < records && good; i++) {
		lengths[i] = 1 + random() % TRANSFER_MAX;
		good = write(fd, stamp_data(sent, lengths[i], stamp + i), lengths[i]) == lengths[i];
	}
	good = good && move_tape(fd, MTWEOF) && move_tape(fd, MTREW);
	for (int i = 0; i <= records && good; i++) {
		ssize_t count = read(fd, received, TRANSFER_MAX);

		good = count >= 0 && !harmed_since(&shared->cuts[TAPE], cuts) &&
		       !harmed_since(&shared->spoiling[TAPE], spoilt);
		if (good && (count != lengths[i] || !received_is(stamp + i, count)))
			wrong("tape record %d: %zd bytes differ from the %zd written", i, count,
			      lengths[i]);
	}
	tally(TAPE_DATA, good);
	end_session(fd);
	nap(200);
}

#endif
