// SPDX-License-Identifier: GPL-2.0
/* The board: its FIFO, select lists, signals and mappings. */
#include <iotree/board.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/select.h>

#include "fixture.h"

#define RW (PROT_READ | PROT_WRITE)

static int ready(int fd, int events, int timeout)
{
	struct pollfd request = { fd, events };

	poll(&request, 1, timeout);
	return request.revents;
}

/* Opening to ask is itself a use, so only last_closes before it counts. */
static struct iot_board_info board_info(void)
{
	struct iot_board_info info = {};
	int fd = open(BOARD, O_RDONLY);

	ioctl(fd, IOT_BOARD_INFO, &info);
	close(fd);
	return info;
}

static int touch(const char *address)
{
	signal(SIGBUS, SIG_DFL);
	return __atomic_load_n(address, __ATOMIC_RELAXED);
}

static void ignore(int signal)
{
}

TEST_F(machine, a_fifo_that_must_not_wait_says_so)
{
	int fd, used;

	configure("board(0)", "fifo=8");
	fd = must_open(BOARD, O_RDWR | O_NONBLOCK);
	EXPECT_EQ(EAGAIN, error_of(read(fd, buffer, 1)));
	EXPECT_EQ(POLLOUT, ready(fd, POLLIN | POLLOUT, 0));
	EXPECT_EQ(8, write(fd, "0123456789", 10));
	EXPECT_EQ(EAGAIN, error_of(write(fd, "x", 1)));
	EXPECT_EQ(POLLIN | POLLRDNORM, ready(fd, POLLIN | POLLRDNORM | POLLOUT, 0));
	EXPECT_EQ(5, read(fd, buffer, 5));
	EXPECT_EQ(3, write(fd, "abc", 3));
	ASSERT_EQ(0, ioctl(fd, FIONREAD, &used));
	EXPECT_EQ(6, used);
	EXPECT_EQ(6, read(fd, buffer, 100));
	EXPECT_EQ(0, memcmp(buffer, "567abc", 6));
	EXPECT_EQ(ESPIPE, error_of(lseek(fd, 0, SEEK_SET)));

	EXPECT_EQ(1, write(fd, "x", 1));
	EXPECT_EQ(EBADF, error_of(ioctl(must_open(BOARD, O_RDONLY), IOT_BOARD_RESET)));
	EXPECT_EQ(0, ioctl(fd, IOT_BOARD_RESET));
	EXPECT_EQ(0, ready(fd, POLLIN, 0));
}

TEST_F(machine, a_long_write_waits_for_its_reader)
{
	int board = configure("board(0)", "fifo=4K"), fd = must_open(BOARD, O_RDWR);
	unsigned char piece[3001];
	pid_t writer;

	for (size_t i = 0; i < MiB; i++)
		buffer[i] = i % 251;
	writer = in_child(write(fd, buffer, MiB) != MiB);
	for (ssize_t done = 0, count; done < MiB; done += count) {
		count = read(fd, piece, sizeof(piece));
		ASSERT_GT(count, 0);
		ASSERT_EQ(0, memcmp(piece, buffer + done, count));
	}
	EXPECT_EQ(0, outcome(writer));
	EXPECT_GT(machine_ras(config, board).interrupts, 0);
}

TEST_F(machine, room_is_announced_only_after_the_fifo_was_full)
{
	struct epoll_event event = { EPOLLOUT | EPOLLET };
	int epoll = epoll_create1(0), fd;

	configure("board(0)", "fifo=8");
	fd = must_open(BOARD, O_RDWR | O_NONBLOCK);
	ASSERT_EQ(8, write(fd, "01234567", 8));
	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event));
	ASSERT_EQ(1, read(fd, buffer, 1));
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 60000));
	ASSERT_EQ(1, read(fd, buffer, 1));
	EXPECT_EQ(0, epoll_wait(epoll, &event, 1, 100));
}

static int read_until_signal(int fd)
{
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = ignore }, NULL);
	return error_of(read(fd, buffer, 1));
}

TEST_F(machine, a_signal_interrupts_a_read)
{
	pid_t reader;
	int fd;

	configure("board(0)", "");
	fd = must_open(BOARD, O_RDWR);
	reader = in_child(read_until_signal(fd));
	ASSERT_TRUE(eventually(is_asleep(reader)));
	kill(reader, SIGUSR1);
	EXPECT_EQ(EINTR, outcome(reader));
	EXPECT_EQ(IOT_EINTR_INTERRUPTED_BY_SIGNAL, channel_status(fd));
}

static int wait_in_the_manner(int manner)
{
	struct epoll_event event = { EPOLLIN | EPOLLET };
	int fd = open(BOARD, O_RDONLY), epoll = epoll_create1(0);
	fd_set set;

	FD_ZERO(&set);
	FD_SET(fd, &set);
	if (manner == 0)
		return ready(fd, POLLIN, -1) == POLLIN;
	if (manner == 1)
		return select(fd + 1, &set, NULL, NULL, NULL);
	epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event);
	return epoll_wait(epoll, &event, 1, -1);
}

TEST_F(machine, one_write_wakes_every_poll_select_and_epoll)
{
	pid_t waiters[24];

	configure("board(0)", "");
	for (size_t i = 0; i < ARRAY_SIZE(waiters); i++)
		waiters[i] = in_child(wait_in_the_manner(i % 3));
	for (size_t i = 0; i < ARRAY_SIZE(waiters); i++)
		ASSERT_TRUE(eventually(is_asleep(waiters[i])));
	EXPECT_EQ(1, write(must_open(BOARD, O_WRONLY), "x", 1));
	for (size_t i = 0; i < ARRAY_SIZE(waiters); i++)
		EXPECT_EQ(1, outcome(waiters[i]));
}

TEST_F(machine, data_sends_sigio)
{
	struct timespec patience = { 120 };
	sigset_t io;
	int fd;

	configure("board(0)", "");
	fd = must_open(BOARD, O_RDONLY);
	sigemptyset(&io);
	sigaddset(&io, SIGIO);
	sigprocmask(SIG_BLOCK, &io, NULL);
	fcntl(fd, F_SETOWN, getpid());
	fcntl(fd, F_SETFL, O_ASYNC);
	EXPECT_EQ(EAGAIN, error_of(sigtimedwait(&io, NULL, &(struct timespec){})));
	EXPECT_EQ(1, write(must_open(BOARD, O_WRONLY), "x", 1));
	EXPECT_EQ(SIGIO, sigtimedwait(&io, NULL, &patience));
}

TEST_F(machine, mappings_share_the_memory_and_stay_within_it)
{
	char *whole, *last, *copy;
	int fd;

	configure("board(0)", "size=16K");
	fd = must_open(BOARD, O_RDWR);
	whole = mmap(NULL, 4 * PAGE, RW, MAP_SHARED, fd, 0);
	last = mmap(NULL, PAGE, RW, MAP_SHARED, fd, 3 * PAGE);
	copy = mmap(NULL, PAGE, RW, MAP_PRIVATE, fd, 3 * PAGE);
	ASSERT_TRUE(whole != MAP_FAILED && last != MAP_FAILED && copy != MAP_FAILED);
	EXPECT_TRUE(all_bytes(whole, 0, 4 * PAGE));
	last[1] = 5;
	copy[0] = 6;
	EXPECT_EQ(5, whole[3 * PAGE + 1]);
	EXPECT_EQ(5, copy[1]);
	EXPECT_EQ(0, last[0]);

	EXPECT_EQ(ENXIO, error_of(mmap(NULL, 2 * PAGE, RW, MAP_SHARED, fd, 3 * PAGE)));
	EXPECT_EQ(ENXIO, error_of(mmap(NULL, PAGE, RW, MAP_SHARED, fd, 1L << 62)));
	EXPECT_EQ(IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS, channel_status(fd));
	EXPECT_EQ(EFAULT, error_of(mremap(last, PAGE, 2 * PAGE, MREMAP_MAYMOVE)));
	/* The FIFO's lock is held while this faults the memory in. */
	EXPECT_EQ(2, write(fd, mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0), 2));
}

TEST_F(machine, a_read_only_descriptor_never_writes_the_memory)
{
	char *shared, *copy;
	int fd;

	configure("board(0)", "");
	fd = must_open(BOARD, O_RDONLY);
	EXPECT_EQ(EACCES, error_of(mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0)));
	shared = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fd, 0);
	copy = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, fd, 0);
	EXPECT_EQ(EACCES, error_of(mprotect(shared, PAGE, RW)));
	EXPECT_EQ(0, copy[0]);
	ASSERT_EQ(0, mprotect(copy, PAGE, RW));
	copy[0] = 1;
	EXPECT_EQ(0, shared[0]);
}

TEST_F(machine, the_last_close_waits_for_every_mapping)
{
	int board = configure("board(0)", ""), fd = must_open(BOARD, O_RDWR);
	char *memory = mmap(NULL, 3 * PAGE, RW, MAP_SHARED, fd, 0);
	pid_t child;

	close(fd);
	EXPECT_EQ(IOT_EBUSY_HAS_OPEN_UNITS, refusal(machine_remove(config, board)));
	EXPECT_STREQ("board(0) is busy: it is mapped into memory", machine_detail(config));
	munmap(memory + PAGE, PAGE);
	EXPECT_EQ(2, board_info().mappings);
	EXPECT_EQ(1, board_info().unmaps);

	child = in_child(pause());
	EXPECT_EQ(4, board_info().mappings);
	munmap(memory, 3 * PAGE);
	EXPECT_EQ(2, machine_device(config, board).mappings);
	EXPECT_EQ(0, board_info().last_closes);
	EXPECT_EQ(EBUSY, error_of(machine_unbind(config, board)));

	kill(child, SIGKILL);
	outcome(child);
	ASSERT_TRUE(eventually(!machine_device(config, board).opens));
	EXPECT_EQ(1, board_info().last_closes);
	EXPECT_EQ(0, machine_remove(config, board));
}

TEST_F(machine, a_pulled_board_wakes_its_sleepers_and_its_mappings_fault)
{
	int board = configure("board(0)", ""), fd = must_open(BOARD, O_RDWR);
	char *memory = mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0);
	pid_t reader = in_child(error_of(read(fd, buffer, 1)));
	pid_t poller = in_child(ready(fd, POLLIN, -1));

	memory[0] = 1;
	ASSERT_TRUE(eventually(is_asleep(reader) && is_asleep(poller)));
	ASSERT_EQ(0, machine_pull(config, board));
	EXPECT_EQ(EIO, outcome(reader));
	EXPECT_EQ(POLLHUP | POLLERR, outcome(poller));
	EXPECT_EQ(128 + SIGBUS, outcome(in_child(touch(memory))));
	EXPECT_EQ(EFAULT, error_of(access(memory, F_OK)));
	EXPECT_EQ(EIO, error_of(mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0)));
	EXPECT_EQ(EIO, error_of(ioctl(fd, IOT_BOARD_RESET)));
}

TEST_F(machine, a_posted_write_fails_at_the_next_write_or_at_close)
{
	int board = configure("board(0)", ""), fd = must_open(BOARD, O_WRONLY);

	machine_fault(config, board, "error op=write count=2");
	EXPECT_EQ(1, write(fd, "a", 1));
	EXPECT_EQ(POLLPRI, ready(fd, POLLPRI, 0));
	EXPECT_EQ(EIO, error_of(write(fd, "b", 1)));
	EXPECT_EQ(IOT_EIO_EARLIER_REQUEST, channel_status(fd));
	EXPECT_EQ(1, write(fd, "c", 1));
	EXPECT_EQ(0, close(must_open(BOARD, O_RDONLY)));
	EXPECT_EQ(EIO, error_of(close(fd)));
	EXPECT_EQ(0, close(must_open(BOARD, O_WRONLY)));
	EXPECT_EQ(0, board_info().fifo_used);
	EXPECT_EQ(2, machine_ras(config, board).errors);
}

TEST_F(machine, the_fifo_drops_corrupts_hangs_and_goes_offline)
{
	int board = configure("board(0)", "timeout=20ms"), fd = must_open(BOARD, O_RDWR);
	pid_t reader;

	machine_fault(config, board, "drop op=write count=1\ncorrupt op=read count=1");
	EXPECT_EQ(1, write(fd, "a", 1));
	EXPECT_EQ(1, write(fd, "b", 1));
	ASSERT_EQ(1, read(fd, buffer, 2));
	EXPECT_EQ(1, __builtin_popcount(buffer[0] ^ 'b'));
	machine_fault(config, board, "hang count=1");
	EXPECT_EQ(EIO, error_of(write(fd, "c", 1)));
	EXPECT_EQ(IOT_EIO_TIMED_OUT, channel_status(fd));

	reader = in_child(error_of(read(fd, buffer, 1)));
	ASSERT_TRUE(eventually(is_asleep(reader)));
	machine_fault(config, board, "offline");
	EXPECT_EQ(EIO, outcome(reader));
	EXPECT_EQ(ENXIO, error_of(open(BOARD, O_RDONLY)));
}

TEST_F(machine, a_power_cut_empties_the_fifo_and_keeps_the_memory)
{
	int board = configure("board(0)", ""), fd = must_open(BOARD, O_RDWR | O_NONBLOCK);
	char *memory = mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0);

	memory[0] = 1;
	EXPECT_EQ(1, write(fd, "a", 1));
	machine_power(config, board, CF_POWER_CUT, 0);
	EXPECT_EQ(EIO, error_of(read(fd, buffer, 1)));
	machine_power(config, board, CF_POWER_RESTORE, 0);
	EXPECT_EQ(EAGAIN, error_of(read(fd, buffer, 1)));
	EXPECT_EQ(1, memory[0]);
}

TEST_F(machine, mapped_memory_stops_at_the_limit)
{
	char *memory;

	configure("board(0)", "fifo=4K memory=8K");
	memory = mmap(NULL, 2 * PAGE, RW, MAP_SHARED, must_open(BOARD, O_RDWR), 0);
	memory[0] = 1;
	EXPECT_EQ(128 + SIGBUS, outcome(in_child(touch(memory + PAGE))));
}

TEST_HARNESS_MAIN
