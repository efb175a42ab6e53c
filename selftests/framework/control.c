// SPDX-License-Identifier: GPL-2.0
/* Calls on /dev/config that must keep to their own device and their own turn. */
#include <pthread.h>

#include "fixture.h"

static bool waits_for_a_page(pid_t pid)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/wchan", pid);
	return strstr(file_text(path), "folio_wait_bit") ||
	       strstr(file_text(path), "folio_lock");
}

static int query_into(void *page, int iodn)
{
	struct cf_qdev call = {
		.iodn = iodn,
		.options = Q_DEV,
		.buffer = (uintptr_t)page,
		.length = PAGE,
	};

	return error_of(ioctl(machine_open(), CFQDEV, &call));
}

TEST_F(machine, an_answer_that_waits_for_a_hung_disk_holds_up_nobody_else)
{
	int sd = configure(SD, "timeout=200s");
	int fd = must_open(BLOCK, O_RDONLY);
	void *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, MiB);
	pid_t asker;

	ASSERT_NE(MAP_FAILED, page);
	ASSERT_GT(machine_fault(config, sd, "hang"), 0);
	asker = in_child(query_into(page, sd));
	ASSERT_TRUE(eventually(waits_for_a_page(asker)));

	EXPECT_EQ(0, machine_ras(config, sd).timeouts);
	EXPECT_EQ(0, machine_heal(config, sd, 0));
	EXPECT_EQ(0, outcome(asker));
}

TEST_F(machine, a_device_code_is_taken_within_a_model_until_its_device_goes)
{
	int first = configure("board@2a(0)", "");

	EXPECT_EQ(IOT_EEXIST_LOCATION_IN_USE,
		  refusal(machine_plug(config, "board@2a(1)", "")));
	EXPECT_GT(machine_plug(config, "scsi@2a(0)", ""), 0);
	ASSERT_EQ(0, machine_remove(config, first));
	EXPECT_GT(machine_plug(config, "board@2a(1)", ""), 0);
}

static int devices_cut(int iodn)
{
	struct cf_power call = { .iodn = iodn, .flags = CF_POWER_CUT };

	return ioctl(config, CFPOWER, &call) ?: (int)call.devices;
}

TEST_F(machine, a_power_cut_reaches_all_below_a_device_once_and_nothing_else)
{
	int near = configure(SD, ""), far = configure("sd(scsi(1),0)", "");

	configure("sd(scsi(0),4)", "");
	EXPECT_EQ(1, devices_cut(near));
	EXPECT_EQ(3, devices_cut(machine_device(config, near).parent_iodn));
	EXPECT_EQ(0, machine_ras(config, far).power_failures);
	EXPECT_EQ(5, devices_cut(0));
	EXPECT_EQ(1, machine_ras(config, near).power_failures);
	EXPECT_EQ(1, machine_ras(config, far).power_failures);
}

static bool stirring;

static void *stir(void *fd)
{
	char bytes[8] = "";

	while (__atomic_load_n(&stirring, __ATOMIC_RELAXED))
		if (write((long)fd, bytes, 8) != 8 || read((long)fd, bytes, 8) != 8)
			return fd;
	return NULL;
}

TEST_F(machine, a_board_in_use_never_counts_more_or_less_than_it_can_hold)
{
	int used, wrong = 0;
	pthread_t thread;
	void *failed;
	long fd;

	configure("board(0)", "fifo=8");
	fd = must_open(BOARD, O_RDWR);
	stirring = true;
	ASSERT_EQ(0, pthread_create(&thread, NULL, stir, (void *)fd));
	for (int i = 0; i < 50000; i++)
		wrong += ioctl(fd, FIONREAD, &used) || (used != 0 && used != 8);
	__atomic_store_n(&stirring, false, __ATOMIC_RELAXED);
	pthread_join(thread, &failed);
	EXPECT_EQ(NULL, failed);
	EXPECT_EQ(0, wrong);
}

TEST_HARNESS_MAIN
