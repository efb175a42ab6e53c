// SPDX-License-Identifier: GPL-2.0
/* Write-once tapes. */
#include "drive.h"

TEST_F(tape, nothing_on_a_worm_tape_can_be_overwritten_or_erased)
{
	static const char layout[] = "|ab||c#|";
	static const int changes[] = { MTWEOF, MTWEOFI, MTWSM, MTERASE };
	int fd = DRIVE("worm=yes");

	ASSERT_EQ(IOT_TAPE_LOADED | IOT_TAPE_WORM, medium(fd).flags);
	ASSERT_FALSE(GMT_WR_PROT(status(fd).mt_gstat));
	ASSERT_EQ(0, lay(fd, layout));
	for (size_t at = 0; at < strlen(layout); at++) {
		ASSERT_EQ(0, mt(fd, MTSEEK, at));
		ASSERT_EQ(-EACCES, put(fd, 'x', 1));
		for (size_t i = 0; i < ARRAY_SIZE(changes); i++)
			ASSERT_EQ(EACCES, mt(fd, changes[i], 1));
		ASSERT_EQ(0, mt(fd, MTWEOF, 0));
		ASSERT_EQ(at, tell(fd));
	}
	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER,
			MT_ST_SETBOOLEANS | MT_ST_CAN_PARTITIONS));
	ASSERT_EQ(EACCES, mt(fd, MTMKPART, 0));
	ASSERT_EQ(0, close(fd));
	ASSERT_STREQ(layout, survey(OPEN("", O_RDONLY)));
}

TEST_F(tape, a_worm_tape_is_added_to_at_its_end_or_over_spare_filemarks)
{
	int fd = DRIVE("worm=yes");

	ASSERT_EQ(0, lay(fd, "a|||"));
	ASSERT_EQ(0, mt(fd, MTSEEK, 2));
	ASSERT_EQ(0, lay(fd, "b"));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(0, mt(fd, MTEOM, 1));
	ASSERT_EQ(0, lay(fd, "c"));
	ASSERT_STREQ("a|b|c|", survey(fd));
}

TEST_F(tape, with_linux_errors_an_overwrite_and_its_filemark_give_eio)
{
	int fd = DRIVE("worm=yes errors=linux");

	ASSERT_EQ(0, lay(fd, "a"));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(EIO, mt(fd, MTERASE, 1));
	ASSERT_EQ(-EIO, put(fd, 'x', 1));
	ASSERT_EQ(EIO, error_of(close(fd)));
	ASSERT_STREQ("a|", survey(OPEN("", O_RDONLY)));
}

TEST_F(tape, a_power_cut_does_not_open_a_worm_tape_to_an_erase)
{
	int fd = DRIVE("worm=yes errors=linux");

	ASSERT_EQ(0, lay(fd, "a|b"));
	machine_power(self->config, self->iodn, CF_POWER_CUT | CF_POWER_RESTORE, 0);
	ASSERT_EQ(EIO, mt(fd, MTERASE, 1));
	ASSERT_EQ(0, mt(fd, MTEOM, 1));
	ASSERT_EQ(0, lay(fd, "c"));
	ASSERT_STREQ("a|c|", survey(fd));
}

TEST_HARNESS_MAIN
