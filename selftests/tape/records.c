// SPDX-License-Identifier: GPL-2.0
/* Reading and writing tapes: blocks, marks, the two ends and the nodes. */
#include <sys/mman.h>
#include <sys/uio.h>

#include "drive.h"

TEST_F(tape, variable_records_keep_their_lengths_and_bytes)
{
	static const long lengths[] = { 1, 2, 511, 4091, 4097, 70001 };
	static char data[70001 + 6];
	int fd = DRIVE("");

	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = i * 7 + i / 251;
	for (int i = 0; i < 6; i++)
		ASSERT_EQ(lengths[i], write(fd, data + i, lengths[i]));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	for (int i = 0; i < 6; i++) {
		ASSERT_EQ(lengths[i], get(fd, sizeof(record)));
		ASSERT_EQ(0, memcmp(record, data + i, lengths[i]));
	}
}

TEST_F(tape, the_longest_record_is_taken_and_one_more_byte_is_not)
{
	char *data = calloc(1, IOT_TAPE_MAX_RECORD + 1);
	int fd = DRIVE("");

	ASSERT_EQ(EINVAL, error_of(write(fd, data, IOT_TAPE_MAX_RECORD + 1)));
	ASSERT_EQ(IOT_EINVAL_REQUEST_TOO_LARGE, channel_status(fd));
	ASSERT_EQ(IOT_TAPE_MAX_RECORD, write(fd, data, IOT_TAPE_MAX_RECORD));
	ASSERT_EQ(0, mt(fd, MTBSR, 1));
	ASSERT_EQ(IOT_TAPE_MAX_RECORD, read(fd, data, IOT_TAPE_MAX_RECORD + 1));
}

TEST_F(tape, by_default_a_vector_is_one_record)
{
	struct iovec parts[] = { { "abc", 3 }, { "de", 2 } };
	int fd = DRIVE("");

	ASSERT_EQ(5, writev(fd, parts, 2));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(5, get(fd, 100));
	ASSERT_EQ(0, memcmp(record, "abcde", 5));
}

TEST_F(tape, a_record_too_long_for_the_buffer_is_skipped)
{
	int fd = DRIVE("");

	ASSERT_EQ(100, put(fd, 'a', 100));
	ASSERT_EQ(99, put(fd, 'b', 99));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(-ENOMEM, get(fd, 99));
	ASSERT_EQ(99, get(fd, 99));
	ASSERT_EQ('b', record[0]);
}

TEST_F(tape, the_data_end_with_two_zeros_and_then_an_error)
{
	int fd = LAID("a|");

	ASSERT_EQ(1, get(fd, 9));
	ASSERT_EQ(0, get(fd, 9));
	ASSERT_FALSE(GMT_EOD(status(fd).mt_gstat));
	ASSERT_EQ(0, get(fd, 9));
	ASSERT_TRUE(GMT_EOD(status(fd).mt_gstat));
	ASSERT_EQ(-EIO, get(fd, 9));
}

TEST_F(tape, a_blank_tape_cannot_be_read)
{
	int fd = DRIVE("");

	ASSERT_EQ(-EIO, get(fd, 9));
}

TEST_F(tape, a_write_ends_the_recording)
{
	int fd = LAID("abc|de|");

	ASSERT_EQ(0, mt(fd, MTFSR, 1));
	ASSERT_EQ(0, lay(fd, "x"));
	ASSERT_STREQ("ax|", survey(fd));
}

TEST_F(tape, a_bad_pointer_moves_and_destroys_nothing)
{
	char *half = mmap(NULL, 8192, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int fd = DRIVE("");

	ASSERT_EQ(0, mprotect(half + 4096, 4096, PROT_NONE));
	ASSERT_EQ(8192, put(fd, 'a', 8192));
	ASSERT_EQ(EFAULT, error_of(write(fd, half, 8192)));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(EFAULT, error_of(write(fd, half, 8192)));
	ASSERT_EQ(EFAULT, error_of(read(fd, half, 8192)));
	ASSERT_EQ(0, tell(fd));
	ASSERT_STREQ("a|", survey(fd));
}

TEST_F(tape, fixed_blocks_are_written_whole_and_read_in_any_size)
{
	int fd = DRIVE("block_size=4");

	ASSERT_EQ(EINVAL, error_of(write(fd, "abcde", 5)));
	ASSERT_EQ(IOT_EINVAL_ILLEGAL_REQUEST_SIZE, channel_status(fd));
	ASSERT_EQ(12, write(fd, "abcdefghijkl", 12));
	ASSERT_EQ(3, tell(fd));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(5, get(fd, 5));
	ASSERT_EQ(7, get(fd, 100));
	ASSERT_EQ(0, memcmp(record, "fghijkl", 7));
	ASSERT_EQ(0, get(fd, 100));
	ASSERT_EQ(1, status(fd).mt_fileno);

	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER,
			MT_ST_CLEARBOOLEANS | MT_ST_READ_AHEAD));
	ASSERT_EQ(-EINVAL, get(fd, 5));
}

TEST_F(tape, a_record_of_another_size_stops_a_fixed_read)
{
	int fd = DRIVE("");

	ASSERT_EQ(512, put(fd, 'a', 512));
	ASSERT_EQ(600, put(fd, 'b', 600));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(0, mt(fd, MTSETBLK, 512));
	ASSERT_EQ(512, get(fd, 2048));
	ASSERT_EQ(-EIO, get(fd, 2048));
	ASSERT_EQ(0, mt(fd, MTSETBLK, 0));
	ASSERT_EQ(600, get(fd, 2048));
}

TEST_F(tape, the_variable_node_ignores_the_block_size)
{
	int fd;

	CONFIGURE("block_size=512");
	fd = OPEN("v", O_RDWR);
	ASSERT_EQ(1000, put(fd, 'a', 1000));
	ASSERT_EQ(EINVAL, mt(fd, MTSETBLK, 1024));
	ASSERT_EQ(0, mt(fd, MTSETBLK, 0));
	ASSERT_EQ(0, close(fd));
	fd = OPEN("", O_RDWR);
	ASSERT_EQ(512, status(fd).mt_dsreg & MT_ST_BLKSIZE_MASK);
}

TEST_F(tape, the_swapping_node_swaps_both_ways)
{
	char data[1301], swapped[1301];
	int fd;

	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = i % 251;
	swab(data, swapped, 1300);
	swapped[1300] = data[1300];

	CONFIGURE("");
	fd = OPEN("b", O_RDWR);
	ASSERT_EQ(1301, write(fd, data, 1301));
	ASSERT_EQ(0, close(fd));
	fd = OPEN("", O_RDONLY);
	ASSERT_EQ(1301, get(fd, 2000));
	ASSERT_EQ(0, memcmp(record, swapped, 1301));
	ASSERT_EQ(0, close(fd));

	/* A piece of a fixed block may start and end inside a word. */
	fd = OPEN("b", O_RDONLY);
	ASSERT_EQ(0, mt(fd, MTSETBLK, 1301));
	ASSERT_EQ(3, read(fd, record, 3));
	ASSERT_EQ(1298, read(fd, record + 3, 2000));
	ASSERT_EQ(0, memcmp(record, data, 1301));
}

TEST_F(tape, the_last_close_adds_one_filemark_and_one_node_rewinds)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, lay(fd, "a"));
	ASSERT_EQ(0, close(dup(fd)));
	ASSERT_EQ(0, lay(fd, "b"));
	ASSERT_EQ(0, close(fd));
	fd = OPEN("", O_RDWR);
	ASSERT_EQ(0, lay(fd, "c|"));
	ASSERT_EQ(0, close(fd));
	fd = OPEN("n", O_RDWR);
	ASSERT_EQ(0, tell(fd));
	ASSERT_STREQ("ab|c|", survey(fd));
}

TEST_F(tape, the_second_of_two_filemarks_is_written_over)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER, MT_ST_SETBOOLEANS | MT_ST_TWO_FM));
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, lay(fd, "a"));
		ASSERT_EQ(0, close(fd));
		fd = OPEN("n", O_RDWR);
	}
	ASSERT_STREQ("a|a||", survey(fd));
}

TEST_F(tape, a_system_v_close_moves_to_the_next_file)
{
	int fd = LAID("ab|c|d|");

	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER, MT_ST_SETBOOLEANS | MT_ST_SYSV));
	ASSERT_EQ(1, get(fd, 9));
	ASSERT_EQ(0, close(fd));
	fd = OPEN("n", O_RDONLY);
	ASSERT_EQ(1, get(fd, 9));
	ASSERT_EQ('c', record[0]);
	ASSERT_EQ(0, get(fd, 9));
	ASSERT_EQ(0, close(fd));
	fd = OPEN("n", O_RDONLY);
	ASSERT_EQ(5, tell(fd));
}

TEST_F(tape, writes_pass_by_turns_between_the_early_warning_and_the_end)
{
	int fd = DRIVE("size=16K warning=10K");

	ASSERT_EQ(4096, put(fd, 'a', 4096));
	ASSERT_FALSE(GMT_EOT(status(fd).mt_gstat));
	ASSERT_EQ(4096, put(fd, 'b', 4096));
	ASSERT_TRUE(GMT_EOT(status(fd).mt_gstat));
	ASSERT_EQ(-ENOSPC, put(fd, 'x', 4096));
	ASSERT_EQ(4096, put(fd, 'c', 4096));
	ASSERT_EQ(-ENOSPC, put(fd, 'x', 4096));
	ASSERT_EQ(4096, put(fd, 'd', 4096));
	for (int i = 0; i < 3; i++)
		ASSERT_EQ(-ENOSPC, put(fd, 'x', 1));
	ASSERT_EQ(0, close(fd));
	fd = OPEN("n", O_RDONLY);
	ASSERT_STREQ("abcd|", survey(fd));
}

TEST_F(tape, fixed_blocks_fill_the_tape_with_a_short_count)
{
	int fd = DRIVE("size=4K block_size=1K");

	ASSERT_EQ(4096, put(fd, 'a', 8192));
	ASSERT_EQ(-ENOSPC, put(fd, 'b', 1024));
	ASSERT_EQ(-ENOSPC, put(fd, 'b', 1024));
}

TEST_F(tape, lseek_does_nothing_and_pread_is_refused)
{
	int fd = LAID("ab");

	ASSERT_EQ(0, error_of(lseek(fd, 1, SEEK_SET)));
	ASSERT_EQ(ESPIPE, error_of(pread(fd, record, 1, 1)));
	ASSERT_EQ(0, tell(fd));
}

TEST_HARNESS_MAIN
