// SPDX-License-Identifier: GPL-2.0
/* Saving and loading tapes as SIMH images. */
#include "drive.h"

#define MARK "\0\0\0\0"
#define ONE(byte) "\1\0\0\0" byte "\0\1\0\0\0"
#define GAP "\xfe\xff\xff\xff"

/* Gives 0 or the status. */
#define LOAD(image) load(self->config, self->iodn, image, sizeof(image) - 1)

static int media(int config, int iodn, int what, uint64_t offset,
		 const void *data, size_t length)
{
	struct cf_media call = {
		.iodn = iodn,
		.opts = what,
		.offset = offset,
		.buffer = (uintptr_t)data,
		.length = length,
	};

	return ioctl(config, CFMEDIA, &call) ?: (int)call.length;
}

static int load(int config, int iodn, const char *image, size_t size)
{
	if (media(config, iodn, CF_MEDIA_BEGIN, size, NULL, 0) < 0 ||
	    media(config, iodn, CF_MEDIA_WRITE, 0, image, size) < 0 ||
	    media(config, iodn, CF_MEDIA_COMMIT, 0, NULL, 0) < 0)
		return machine_status(config);
	return 0;
}

static void abandon(int config, int iodn)
{
	media(config, iodn, CF_MEDIA_ABORT, 0, NULL, 0);
}

TEST_F(tape, a_saved_image_is_simh_and_holds_nothing_older)
{
	static const char expected[] = ONE("a") MARK "\2\0\0\0bb\2\0\0\0";
	int fd = DRIVE("");

	ASSERT_EQ(1000, put(fd, 'x', 1000));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(0, lay(fd, "a|"));
	ASSERT_EQ(2, put(fd, 'b', 2));
	ASSERT_EQ(sizeof(expected) - 1, media(self->config, self->iodn,
					      CF_MEDIA_READ, 0, record, 4096));
	ASSERT_EQ(0, memcmp(record, expected, sizeof(expected) - 1));
}

TEST_F(tape, a_load_leaves_out_what_a_drive_would_not_show)
{
	int fd;

	CONFIGURE("loaded=no");
	ASSERT_EQ(0, LOAD("\2\0\0\xe0hi\2\0\0\xe0" ONE("a") GAP "\xff\xff" GAP
			  ONE("b") "\1\0\0\x70\1\0\0\x80x\0\1\0\0\x80" MARK
			  "MS\0\x70" ONE("c") "\xff\xff\xff\xffjunk"));
	fd = OPEN("n", O_RDWR);
	ASSERT_STREQ("ab!|#c", survey(fd));
	ASSERT_EQ(0, mt(fd, MTBSF, 1));
	ASSERT_EQ(0, mt(fd, MTBSR, 3));
	ASSERT_EQ(0, tell(fd));
}

TEST_F(tape, a_broken_image_is_refused_and_the_tape_is_kept)
{
	static const struct {
		const char *image;
		size_t size;
		const char *reason;
	} broken[] = {
		{ ONE("a") "\0\0", 12, "inside the word at byte 10" },
		{ MARK "\x09\0\0\0abc", 11, "record of 9 bytes at byte 4" },
		{ "\2\0\0\0ab\3\0\0\0", 10, "record at byte 0 differ" },
		{ MARK "\0\0\0\xf0", 8, "byte 4 starts the unknown word" },
	};
	int config = self->config, fd = LAID("old|");

	ASSERT_EQ(0, close(fd));
	for (size_t i = 0; i < ARRAY_SIZE(broken); i++) {
		ASSERT_EQ(IOT_EINVAL_BAD_MEDIA,
			  load(config, self->iodn, broken[i].image,
			       broken[i].size));
		EXPECT_NE(NULL, strstr(machine_detail(config), broken[i].reason))
			TH_LOG("%s", machine_detail(config));
		abandon(config, self->iodn);
	}
	fd = OPEN("", O_RDONLY);
	ASSERT_STREQ("old|", survey(fd));
}

TEST_F(tape, an_image_that_was_half_loaded_cannot_be_mended_in_place)
{
	static const char image[] = GAP ONE("a") "\0\0\0\xf0";
	int config = self->config;

	CONFIGURE("");
	ASSERT_EQ(IOT_EINVAL_BAD_MEDIA, LOAD(image));
	/* With these over its last 8 bytes, what is left would pass for a tape. */
	ASSERT_LE(0, media(config, self->iodn, CF_MEDIA_WRITE, 10, MARK MARK, 8));
	ASSERT_GT(0, media(config, self->iodn, CF_MEDIA_COMMIT, 0, NULL, 0));
	EXPECT_EQ(IOT_EINVAL_BAD_MEDIA, machine_status(config));
	abandon(config, self->iodn);
	EXPECT_EQ(0, LOAD(ONE("a")));
}

TEST_F(tape, an_image_must_fit)
{
	static char image[4 + 4098 + 4] = "\2\x10";

	memcpy(image + 4 + 4098, image, 4);
	CONFIGURE("size=4K");
	ASSERT_EQ(IOT_EINVAL_BAD_MEDIA,
		  load(self->config, self->iodn, image, sizeof(image)));
	ASSERT_NE(NULL, strstr(machine_detail(self->config), "do not fit"));
}

TEST_F(tape, a_locked_door_refuses_a_load)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, mt(fd, MTLOCK, 1));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(EBUSY, LOAD(ONE("a")));
}

TEST_HARNESS_MAIN
