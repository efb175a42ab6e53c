// SPDX-License-Identifier: GPL-2.0
/* Moving a tape, and its write protection, density and door. */
#include "drive.h"

static int protect(int fd, uint32_t on)
{
	return error_of(ioctl(fd, IOT_TAPE_SET_PROTECTED, &on));
}

TEST_F(tape, each_way_of_spacing_ends_where_st_says)
{
	static const struct {
		int from, op, count, error, to;
	} moves[] = {
		{ 0, MTFSF, 1, 0, 4 },	  { 0, MTFSF, 3, 0, 10 },
		{ 1, MTFSF, 0, 0, 1 },	  { 0, MTFSF, 5, EIO, 12 },
		{ 0, MTFSFM, 2, 0, 6 },	  { 5, MTBSF, 1, 0, 3 },
		{ 5, MTFSF, -1, 0, 3 },	  { 5, MTBSF, 2, EIO, 0 },
		{ 8, MTBSFM, 2, 0, 4 },	  { 0, MTFSR, 3, 0, 3 },
		{ 0, MTFSR, 4, EIO, 4 },  { 6, MTBSR, 2, 0, 4 },
		{ 6, MTBSR, 3, EIO, 3 },  { 1, MTBSR, 2, EIO, 0 },
		{ 7, MTFSR, 2, EIO, 9 },  { 12, MTFSR, 1, EIO, 12 },
		{ 0, MTFSS, 1, 0, 9 },	  { 12, MTBSS, 1, 0, 8 },
		{ 0, MTFSS, 2, EIO, 12 }, { 2, MTEOM, 1, 0, 12 },
		{ 9, MTREW, 1, 0, 0 },	  { 9, MTRETEN, 1, 0, 0 },
		{ 9, MTSEEK, 7, 0, 7 },	  { 0, MTSEEK, 13, EIO, 12 },
		{ 5, MTNOP, 1, 0, 5 },	  { 5, MTBSF, INT32_MIN, EIO, 12 },
	};
	int fd = LAID("abc|de|f#|g|");

	for (size_t i = 0; i < ARRAY_SIZE(moves); i++) {
		ASSERT_EQ(0, mt(fd, MTSEEK, moves[i].from));
		EXPECT_EQ(moves[i].error, mt(fd, moves[i].op, moves[i].count))
			TH_LOG("move %zu", i);
		EXPECT_EQ(moves[i].to, tell(fd))
			TH_LOG("move %zu", i);
	}
	ASSERT_STREQ("abc|de|f#|g|", survey(fd));
}

TEST_F(tape, going_back_after_a_write_ends_the_file_first)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, lay(fd, "a|b"));
	ASSERT_EQ(0, mt(fd, MTBSF, 1));
	ASSERT_EQ(1, tell(fd));
	ASSERT_EQ(0, mt(fd, MTEOM, 1));
	ASSERT_EQ(0, lay(fd, "c"));
	ASSERT_EQ(0, mt(fd, MTSEEK, 1));
	ASSERT_STREQ("a|b|c|", survey(fd));
}

TEST_F(tape, erasing_ends_the_recording_and_frees_its_memory)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, lay(fd, "a|"));
	ASSERT_EQ(100000, put(fd, 'b', 100000));
	ASSERT_EQ(0, mt(fd, MTSEEK, 2));
	ASSERT_GT(RAS().memory_used, 100000);
	ASSERT_EQ(0, mt(fd, MTERASE, 1));
	ASSERT_EQ(getpagesize(), RAS().memory_used);
	ASSERT_STREQ("a|", survey(fd));
}

TEST_F(tape, a_second_open_is_refused)
{
	int fd = DRIVE("");

	ASSERT_EQ(ENXIO, error_of(open(NODE, O_RDONLY | O_NONBLOCK)));
	ASSERT_EQ(EIO, error_of(machine_remove(self->config, self->iodn)));
	ASSERT_EQ(IOT_EBUSY_HAS_OPEN_UNITS, machine_status(self->config));
	ASSERT_EQ(0, close(fd));
	OPEN("", O_RDONLY);
}

TEST_F(tape, without_a_write_ring_nothing_is_changed)
{
	int fd = LAID("a|");

	ASSERT_EQ(0, protect(fd, 1));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(ENXIO, error_of(open(NODE, O_WRONLY)));
	fd = OPEN("", O_RDWR | O_NONBLOCK);
	ASSERT_TRUE(GMT_WR_PROT(status(fd).mt_gstat));
	ASSERT_EQ(-EACCES, put(fd, 'x', 1));
	ASSERT_EQ(EACCES, mt(fd, MTWEOF, 1));
	ASSERT_EQ(EACCES, mt(fd, MTERASE, 1));
	ASSERT_STREQ("a|", survey(fd));
	ASSERT_EQ(0, protect(fd, 0));
	ASSERT_EQ(1, put(fd, 'b', 1));
}

TEST_F(tape, a_descriptor_for_reading_changes_nothing)
{
	int fd;

	CONFIGURE("");
	fd = OPEN("", O_RDONLY);
	ASSERT_EQ(EACCES, mt(fd, MTWEOF, 1));
	ASSERT_EQ(EACCES, mt(fd, MTWSM, 1));
	ASSERT_EQ(EACCES, mt(fd, MTERASE, 1));
	ASSERT_EQ(EACCES, mt(fd, MTMKPART, 0));
}

TEST_F(tape, an_unloaded_tape_comes_back_with_its_data)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, lay(fd, "ab"));
	ASSERT_EQ(0, mt(fd, MTOFFL, 1));
	ASSERT_EQ(-ENOMEDIUM, get(fd, 9));
	ASSERT_EQ(ENOMEDIUM, mt(fd, MTREW, 1));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(ENXIO, error_of(open(NODE, O_RDONLY)));
	fd = OPEN("", O_RDONLY | O_NONBLOCK);
	ASSERT_TRUE(GMT_DR_OPEN(status(fd).mt_gstat));
	ASSERT_FALSE(GMT_ONLINE(status(fd).mt_gstat));
	ASSERT_EQ(0, mt(fd, MTLOAD, 1));
	ASSERT_STREQ("ab|", survey(fd));
}

TEST_F(tape, a_locked_door_stays_shut)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, mt(fd, MTLOCK, 1));
	ASSERT_EQ(EIO, mt(fd, MTUNLOAD, 1));
	ASSERT_EQ(0, mt(fd, MTUNLOCK, 1));
	ASSERT_EQ(0, mt(fd, MTUNLOAD, 1));
}

TEST_F(tape, the_density_changes_only_at_the_start)
{
	int fd = DRIVE("density=1");

	ASSERT_TRUE(GMT_D_800(status(fd).mt_gstat));
	ASSERT_EQ(ENXIO, mt(fd, MTSETDENSITY, 0x77));
	ASSERT_EQ(IOT_ENXIO_DENSITY_NOT_SUPPORTED, channel_status(fd));
	ASSERT_EQ(0, mt(fd, MTSETDENSITY, 2));
	ASSERT_TRUE(GMT_D_1600(status(fd).mt_gstat));
	ASSERT_EQ(0, lay(fd, "a"));
	ASSERT_EQ(0, mt(fd, MTSETDENSITY, 2));
	ASSERT_EQ(ENXIO, mt(fd, MTSETDENSITY, 3));
	ASSERT_EQ(IOT_ENXIO_CANNOT_CHANGE_DENSITY, channel_status(fd));
}

TEST_F(tape, an_open_asks_for_the_default_density)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, lay(fd, "a"));
	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER, MT_ST_DEF_DENSITY | 0x58));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(ENXIO, error_of(open(NODE, O_RDONLY)));
	ASSERT_EQ(0, close(OPEN("", O_RDONLY | O_NONBLOCK)));
	fd = OPEN("", O_RDONLY);
	ASSERT_EQ(0x58, status(fd).mt_dsreg >> MT_ST_DENSITY_SHIFT);
	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER, MT_ST_DEF_DENSITY | 0x77));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(ENXIO, error_of(open(NODE, O_RDONLY)));
}

TEST_F(tape, refusals_can_have_the_errnos_of_linux)
{
	int fd;

	CONFIGURE("errors=linux readonly=yes loaded=no");
	ASSERT_EQ(ENOMEDIUM, error_of(open(NODE, O_RDONLY)));
	fd = OPEN("", O_RDONLY | O_NONBLOCK);
	ASSERT_EQ(EBUSY, error_of(open(NODE, O_RDONLY)));
	ASSERT_EQ(0, mt(fd, MTLOAD, 1));
	ASSERT_EQ(EIO, mt(fd, MTSETDENSITY, 0x77));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(EROFS, error_of(open(NODE, O_RDWR)));
}

TEST_F(tape, there_is_one_partition)
{
	int fd = LAID("a|");

	ASSERT_EQ(EINVAL, mt(fd, MTMKPART, 0));
	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER,
			MT_ST_SETBOOLEANS | MT_ST_CAN_PARTITIONS));
	ASSERT_EQ(0, mt(fd, MTSETPART, 0));
	ASSERT_EQ(EINVAL, mt(fd, MTSETPART, 1));
	ASSERT_EQ(EINVAL, mt(fd, MTMKPART, 100));
	ASSERT_STREQ("a|", survey(fd));
	ASSERT_EQ(0, mt(fd, MTMKPART, 0));
	ASSERT_STREQ("", survey(fd));
}

TEST_F(tape, options_and_the_ring_need_privilege)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, seteuid(65534));
	EXPECT_EQ(EPERM, mt(fd, MTSETDRVBUFFER, 0));
	EXPECT_EQ(EPERM, protect(fd, 1));
	ASSERT_EQ(0, seteuid(0));
}

TEST_F(tape, impossible_options_are_refused)
{
	int config = self->config;

	ASSERT_EQ(IOT_ENXIO_DENSITY_NOT_SUPPORTED,
		  status_of(config,
			    machine_configure(config, SPEC, "density=0x77")));
	ASSERT_EQ(IOT_EINVAL_BAD_VALUE,
		  status_of(config, machine_configure(config, SPEC,
						      "size=1M warning=1M")));
}

TEST_HARNESS_MAIN
