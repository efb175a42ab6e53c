// SPDX-License-Identifier: GPL-2.0
/* The ioctls whose structures differ between 32-bit and 64-bit programs. */
#include "drive.h"

#define BITS(name) GMT_##name(0xffffffff)
#define USUAL (BITS(ONLINE) | BITS(D_6250) | BITS(IM_REP_EN))

TEST_F(tape, the_status_follows_the_tape)
{
	static const struct {
		int op, count, file, block;
		uint32_t bits;
	} steps[] = {
		{ MTNOP, 1, 0, 0, BITS(BOT) },
		{ MTFSR, 2, 0, 2, 0 },
		{ MTFSF, 1, 1, 0, BITS(EOF) },
		{ MTFSS, 1, 1, 2, BITS(SM) },
		{ MTEOM, 1, 2, 0, BITS(EOF) | BITS(EOD) },
		{ MTBSF, 1, 1, -1, 0 },
		{ MTBSF, 1, 0, 2, 0 },
		{ MTSEEK, 4, 1, 1, 0 },
	};
	int fd = LAID("ab|c#d|");

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		struct mtget get;

		ASSERT_EQ(0, mt(fd, steps[i].op, steps[i].count));
		get = status(fd);
		EXPECT_EQ(steps[i].file, get.mt_fileno)
			TH_LOG("step %zu", i);
		EXPECT_EQ(steps[i].block, get.mt_blkno)
			TH_LOG("step %zu", i);
		EXPECT_EQ(steps[i].bits | USUAL, (uint32_t)get.mt_gstat)
			TH_LOG("step %zu", i);
	}
	ASSERT_EQ(4, tell(fd));
	ASSERT_EQ(MT_ISSCSI2, status(fd).mt_type);
	ASSERT_EQ(3 << MT_ST_DENSITY_SHIFT, status(fd).mt_dsreg);
}

TEST_F(tape, the_medium_is_described_in_full_and_no_further)
{
	const struct iot_tape_medium expected = {
		.capacity = 4ULL << 30,
		.used = 3,
		.objects = 4,
		.flags = IOT_TAPE_LOADED,
	};
	struct iot_tape_medium answer;
	struct mtpos position[2];
	int fd = LAID("ab|c");

	memset(&answer, 0xff, sizeof(answer));
	ASSERT_EQ(0, ioctl(fd, IOT_TAPE_GET_MEDIUM, &answer));
	ASSERT_EQ(0, memcmp(&expected, &answer, sizeof(answer)));

	memset(position, 0xff, sizeof(position));
	ASSERT_EQ(0, ioctl(fd, MTIOCPOS, position));
	ASSERT_EQ(0, position[0].mt_blkno);
	ASSERT_EQ(-1, position[1].mt_blkno);
}

TEST_F(tape, bad_calls_get_an_errno)
{
	uint32_t neither = 2;
	int fd = DRIVE("");

	ASSERT_EQ(EFAULT, error_of(ioctl(fd, MTIOCTOP, NULL)));
	ASSERT_EQ(EFAULT, error_of(ioctl(fd, MTIOCGET, NULL)));
	ASSERT_EQ(EFAULT, error_of(ioctl(fd, MTIOCPOS, NULL)));
	ASSERT_EQ(EINVAL, error_of(ioctl(fd, _IO('m', 2), record)));
	ASSERT_EQ(IOT_EINVAL_COMMAND_NOT_SUPPORTED, channel_status(fd));
	ASSERT_EQ(EINVAL, error_of(ioctl(fd, IOT_TAPE_SET_PROTECTED, &neither)));
	ASSERT_EQ(EINVAL, mt(fd, MTRAS1, 1));
	ASSERT_EQ(EINVAL, mt(fd, MTWEOF, -1));
	ASSERT_EQ(EINVAL, mt(fd, MTWEOF, INT32_MAX));
	ASSERT_EQ(EINVAL, mt(fd, MTSETBLK, -1));
	ASSERT_EQ(EINVAL, mt(fd, MTSETDRVBUFFER, MT_ST_SET_TIMEOUT));
}

TEST_HARNESS_MAIN
