// SPDX-License-Identifier: GPL-2.0
/* What the driver of a block node sees of opens, and where its deferred errors go. */
#include "fixture.h"

#define WRITERS "/sys/module/iotree_courier/parameters/writers"

FIXTURE(courier) {};

FIXTURE_SETUP(courier)
{
	ASSERT_EQ(0, system("insmod helpers/iotree_courier.ko"));
	config = machine_open();
}

FIXTURE_TEARDOWN(courier)
{
	close_range(config + 1, ~0U, 0);
	EXPECT_EQ(0, system("rmmod iotree_courier"));
}

TEST_F_TIMEOUT(courier, open_and_close_see_write_intent, 300)
{
	int writer, reader;

	configure("courier(0)", "");
	writer = must_open("/dev/iotcourier0", O_WRONLY);
	EXPECT_STREQ("1\n", file_text(WRITERS));
	reader = must_open("/dev/iotcourier0", O_RDONLY);
	close(writer);
	close(reader);
	EXPECT_STREQ("0\n", file_text(WRITERS));
}

TEST_F_TIMEOUT(courier, a_deferred_error_goes_to_the_node_that_was_written, 300)
{
	static const char *const cases[][3] = {
		{ "courier(0)", "/dev/iotcourier0", "/dev/iotrcourier0" },
		{ "courier(1)", "/dev/iotcourier1", "/dev/iotrcourier1" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		int fd;

		configure(cases[i][0], "");
		fd = must_open(cases[i][1], O_WRONLY | O_DIRECT);
		EXPECT_EQ(0, fill(fd, PAGE, PAGE, 1));
		EXPECT_EQ(EIO, error_of(fsync(fd)));
		EXPECT_EQ(0, error_of(fsync(fd)));
		EXPECT_EQ(0, fill(fd, PAGE, PAGE, 1));
		close(fd);
		EXPECT_EQ(0, error_of(close(must_open(cases[i][2], O_WRONLY))));

		fd = must_open(cases[i][2], O_WRONLY);
		EXPECT_EQ(0, fill(fd, PAGE, PAGE, 1));
		EXPECT_EQ(EIO, error_of(close(fd)));
		fd = must_open(cases[i][1], O_WRONLY);
		EXPECT_EQ(0, error_of(fsync(fd)));
		close(fd);
	}
}

TEST_HARNESS_MAIN
