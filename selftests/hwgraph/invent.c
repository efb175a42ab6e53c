// SPDX-License-Identifier: GPL-2.0
/* libinvent, as an ordinary user. */
#include <elf.h>
#include <iotree/invent.h>
#include <pthread.h>
#include <signal.h>
#include <sys/sysinfo.h>

#include "kselftest_harness.h"

#define NOBODY 65534

static int count_rows(const inventory_t *row)
{
	int count = 0;

	for (; row; row = row->inv_next)
		count++;
	return count;
}

TEST(a_scan_finds_the_processors_memory_and_disks)
{
	int processors = 0, disks = 0, megabytes = 0, rows = 0, chained;
	struct sysinfo memory;
	inventory_t *row;

	ASSERT_EQ(0, setuid(NOBODY));
	ASSERT_EQ(0, sysinfo(&memory));
	/* The first call starts a scan by itself. */
	chained = count_rows(getinvent());
	ASSERT_EQ(0, setinvent());
	for (; (row = getinvent()); rows++) {
		if (row->inv_class == INV_PROCESSOR &&
		    row->inv_type == INV_CPUBOARD) {
			EXPECT_EQ(EM_X86_64, row->inv_state);
			processors++;
		}
		if (row->inv_class == INV_MEMORY && row->inv_type == INV_MAIN_MB)
			megabytes = row->inv_state;
		disks += row->inv_class == INV_DISK &&
			 row->inv_type == INV_SCSIDRIVE;
	}
	EXPECT_EQ(NULL, getinvent());
	endinvent();
	endinvent();
	EXPECT_EQ(chained, rows);
	EXPECT_EQ(get_nprocs(), processors);
	EXPECT_GE(disks, 1);
	EXPECT_GT(megabytes, memory.totalram * memory.mem_unit >> 20);
	EXPECT_LT(megabytes, memory.totalram * memory.mem_unit >> 19);
}

static void *start_scan(void *state)
{
	setinvent_r(state);
	return NULL;
}

TEST(two_threads_scan_apart_in_a_program_that_ignores_its_children)
{
	inv_state_t *one = NULL, *other = NULL;
	pthread_t thread;
	int rows;

	ASSERT_NE(SIG_ERR, signal(SIGCHLD, SIG_IGN));
	ASSERT_EQ(0, pthread_create(&thread, NULL, start_scan, &other));
	ASSERT_EQ(0, setinvent_r(&one));
	pthread_join(thread, NULL);
	rows = count_rows(getinvent_r(one));
	EXPECT_GT(rows, 3);
	EXPECT_EQ(rows - 1, count_rows(getinvent_r(one)));
	endinvent_r(one);
	EXPECT_EQ(rows, count_rows(getinvent_r(other)));
	endinvent_r(other);
}

TEST(a_failure_sets_errno_and_leaves_no_state)
{
	inv_state_t *state = NULL;

	setenv("IOTREE_PROGRAM", "/nonexistent", 1);
	EXPECT_EQ(ENOENT, setinvent_r(&state) ? errno : 0);
	setenv("IOTREE_PROGRAM", "/bin/true", 1);
	EXPECT_EQ(EIO, setinvent_r(&state) ? errno : 0);
	EXPECT_EQ(NULL, state);
	EXPECT_EQ(EINVAL, getinvent_r(state) ? 0 : errno);
	EXPECT_EQ(NULL, getinvent());
}

TEST_HARNESS_MAIN
