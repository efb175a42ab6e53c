// SPDX-License-Identifier: GPL-2.0
/*
 * errors=linux, beside the default and beside Linux's own st. That runs on
 * scsi_debug, whose tape has records and filemarks since Linux 6.15.
 */
#include <scsi/sg.h>
#include <sys/uio.h>
#include <sys/utsname.h>

#include "drive.h"

#define KERNEL_NODE "/dev/nst0"

/* scsi_debug's shortest record. It keeps only the first bytes of each. */
#define BLOCK 512

static bool kernel_has_tape(void)
{
	struct utsname system;
	int major, minor;

	if (uname(&system) || sscanf(system.release, "%d.%d", &major, &minor) != 2)
		abort();
	return major * 100 + minor >= 615;
}

FIXTURE(drives) {
	int config;
	int iodn;
	/* Ours with errors=linux, perhaps the kernel's, and NULL. */
	const char *nodes[3];
};

FIXTURE_SETUP(drives)
{
	self->config = machine_open();
	ASSERT_GE(self->config, 0);
	machine_clear(self->config);
	CONFIGURE("errors=linux");
	self->nodes[0] = NODE "n";
	if (!kernel_has_tape())
		return;
	ASSERT_EQ(0, system("modprobe st && modprobe scsi_debug ptype=1 delay=0"));
	ASSERT_TRUE(eventually(!access(KERNEL_NODE, F_OK)));
	self->nodes[1] = KERNEL_NODE;
}

FIXTURE_TEARDOWN(drives)
{
	machine_clear(self->config);
	close(self->config);
	if (self->nodes[1])
		EXPECT_TRUE(eventually(!system("rmmod scsi_debug")));
}

#define FOR_EACH_NODE(node) \
	for (const char **each = self->nodes, *node; (node = *each); each++)

/* Like lay(), with records of a whole block. */
static int lay_blocks(int fd, const char *layout)
{
	for (; *layout; layout++)
		if (*layout == '|' ? mt(fd, MTWEOF, 1) : put(fd, *layout, BLOCK) != BLOCK)
			return -1;
	return 0;
}

/* Opens a drive whose tape has only this layout, just written. */
static int open_laid(const char *node, const char *layout)
{
	int fd = open(node, O_RDWR);

	if (fd < 0 || mt(fd, MTREW, 1) || mt(fd, MTSETBLK, 0) ||
	    mt(fd, MTERASE, 1) || lay_blocks(fd, layout))
		abort();
	return fd;
}

/* Closes @fd, and gives the layout that it left, by st's ioctls alone. */
static const char *left_by(int fd, const char *node)
{
	static char layout[32];
	size_t i;

	close(fd);
	fd = open(node, O_RDONLY | O_NONBLOCK);
	if (mt(fd, MTUNLOCK, 1) || mt(fd, MTLOAD, 1) || mt(fd, MTREW, 1))
		abort();
	for (i = 0; i < sizeof(layout) - 1; i++) {
		long length = get(fd, 4 * BLOCK);

		if (length < 0 || tell(fd) == i)
			break;
		layout[i] = length ? record[0] : '|';
	}
	layout[i] = '\0';
	close(fd);
	return layout;
}

/* Each follows the writing of "a|b". */
static const struct ending {
	int op, count;
	const char *by_default, *by_st;
} endings[] = {
	{ MTREW, 1, "a|b|", "a|b|" },
	{ MTOFFL, 1, "a|b|", "a|b|" },
	{ MTSEEK, 1, "a|b|", "a|b|" },
	{ MTBSF, 1, "a|b|", "a|b|" },
	{ MTBSFM, 1, "a|b|", "a|b|" },
	{ MTNOP, 1, "a|b|", "a|b|" },
	{ MTSETBLK, 0, "a|b|", "a|b|" },
	{ MTSETDENSITY, 0, "a|b|", "a|b|" },
	{ MTSETDRVBUFFER, MT_ST_SETBOOLEANS, "a|b|", "a|b|" },
	{ MTSETPART, 0, "a|b|", "a|b|" },
	{ MTWSM, 0, "a|b|", "a|b|" },
	{ MTWEOF, 1, "a|b|", "a|b|" },
	{ MTWEOFI, 1, "a|b|", "a|b|" },
	{ MTWEOF, 0, "a|b", "a|b" },
	{ MTERASE, 1, "a|b", "a|b" },
	{ MTFSF, 1, "a|b", "a|b" },
	{ MTFSFM, 1, "a|b", "a|b" },
	{ MTFSR, 1, "a|b", "a|b" },
	{ MTBSR, 1, "a|b", "a|b" },
	{ MTFSS, 1, "a|b", "a|b" },
	{ MTBSS, 1, "a|b", "a|b" },
	{ MTEOM, 1, "a|b|", "a|b" },
	{ MTRETEN, 1, "a|b|", "a|b" },
	{ MTLOAD, 1, "a|b|", "a|b" },
	{ MTUNLOAD, 1, "a|b|", "a|b" },
	{ MTRESET, 1, "a|b|", "a|b" },
	{ MTLOCK, 1, "a|b|", "a|b" },
	{ MTUNLOCK, 1, "a|b|", "a|b" },
	{ MTCOMPRESSION, 1, "a|b|", "a|b" },
	{ MTMKPART, 0, "a|b|", "a|b" },
	{ MTRAS1, 1, "a|b|", "a|b" },
	{ MTFSF, -1, "a|b|", "a|b" },
	{ MTBSF, 0, "a|b", "a|b|" },
};

static const char *ended(const char *node, const struct ending *ending)
{
	int fd = open_laid(node, "a|b");

	mt(fd, ending->op, ending->count);
	return left_by(fd, node);
}

TEST_F(drives, each_operation_writes_keeps_or_cancels_the_filemark_as_in_st)
{
	FOR_EACH_NODE(node) {
		for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
			EXPECT_STREQ(endings[i].by_st, ended(node, &endings[i]))
				TH_LOG("%s, ending %zu", node, i);
		}
	}
}

TEST_F(tape, by_default_fewer_operations_cancel_the_filemark)
{
	CONFIGURE("");
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
		EXPECT_STREQ(endings[i].by_default, ended(NODE "n", &endings[i]))
			TH_LOG("ending %zu", i);
	}
}

TEST_F(drives, spacing_after_a_write_ends_where_it_does_in_st)
{
	static const struct {
		int op, count, to;
	} moves[] = {
		{ MTBSF, 1, 1 },  { MTBSF, 0, 3 },  { MTBSFM, 1, 2 },
		{ MTFSF, -1, 1 }, { MTFSFM, 0, 1 },
	};

	FOR_EACH_NODE(node) {
		for (size_t i = 0; i < ARRAY_SIZE(moves); i++) {
			int fd = open_laid(node, "a|b");

			EXPECT_EQ(0, mt(fd, moves[i].op, moves[i].count))
				TH_LOG("%s, move %zu", node, i);
			EXPECT_EQ(moves[i].to, tell(fd))
				TH_LOG("%s, move %zu", node, i);
			close(fd);
		}
	}
}

TEST_F(drives, each_buffer_of_a_vector_is_a_transfer)
{
	static char a[3 * BLOCK] = "a", b[2 * BLOCK] = "b", c[BLOCK] = "c";
	struct iovec out[] = {
		{ a, 0 }, { a, sizeof(a) }, { a, 0 }, { b, sizeof(b) }, { c, sizeof(c) },
	};
	struct iovec in[] = {
		{ record, 3 * BLOCK }, { record + 3 * BLOCK, 4 * BLOCK }, { record, BLOCK },
	};
	struct iovec singles[] = { { record, BLOCK }, { record, BLOCK }, { record, BLOCK } };

	FOR_EACH_NODE(node) {
		int fd = open_laid(node, "");

		TH_LOG("%s", node);
		EXPECT_EQ(6 * BLOCK, writev(fd, out, ARRAY_SIZE(out)));
		EXPECT_EQ(0, lay_blocks(fd, "|d"));
		EXPECT_EQ(0, mt(fd, MTREW, 1));
		/* A short record ends the call, and so does a filemark, unreported. */
		EXPECT_EQ(5 * BLOCK, readv(fd, in, ARRAY_SIZE(in)));
		EXPECT_EQ('a', record[0]);
		EXPECT_EQ('b', record[3 * BLOCK]);
		EXPECT_EQ(BLOCK, readv(fd, singles, ARRAY_SIZE(singles)));
		EXPECT_EQ(4, tell(fd));
		EXPECT_STREQ("abc|d|", left_by(fd, node));
	}
}

TEST_F(drives, each_buffer_must_hold_whole_fixed_blocks)
{
	struct iovec parts[] = {
		{ record, 2 * BLOCK }, { record, BLOCK / 2 }, { record, BLOCK / 2 },
	};

	FOR_EACH_NODE(node) {
		int fd = open_laid(node, "");

		TH_LOG("%s", node);
		EXPECT_EQ(0, mt(fd, MTSETBLK, BLOCK));
		EXPECT_EQ(2 * BLOCK, writev(fd, parts, 3));
		EXPECT_EQ(EINVAL, error_of(writev(fd, parts + 1, 2)));
		EXPECT_EQ(2, tell(fd));
		close(fd);
	}
}

TEST_F(drives, after_a_reset_an_erase_works_and_settings_do_not)
{
	static const int refused[] = { MTNOP, MTSETBLK, MTLOCK, MTUNLOAD, MTWEOF, MTFSF };
	int reset = SG_SCSI_RESET_DEVICE;

	FOR_EACH_NODE(node) {
		int fd = open_laid(node, "a|b|");

		TH_LOG("%s", node);
		if (node == self->nodes[0])
			machine_power(self->config, self->iodn,
				      CF_POWER_CUT | CF_POWER_RESTORE, 0);
		else
			EXPECT_EQ(0, ioctl(fd, SG_SCSI_RESET, &reset));
		EXPECT_EQ(-EIO, get(fd, BLOCK));
		for (size_t i = 0; i < ARRAY_SIZE(refused); i++) {
			EXPECT_EQ(EIO, mt(fd, refused[i], 0))
				TH_LOG("operation %d", refused[i]);
		}
		EXPECT_EQ(0, mt(fd, MTERASE, 1));
		EXPECT_EQ(0, lay_blocks(fd, "c"));
		EXPECT_STREQ("c|", left_by(fd, node));
	}
}

TEST_F(tape, with_linux_errors_a_failure_leaves_the_filemark_owed)
{
	int fd = DRIVE("errors=linux");

	FAULT("error op=write count=1");
	ASSERT_EQ(-EIO, put(fd, 'a', 1));
	FAULT("error op=flush count=1");
	ASSERT_EQ(EIO, mt(fd, MTREW, 1));
	ASSERT_STREQ("|", survey(fd));
}

TEST_HARNESS_MAIN
