// SPDX-License-Identifier: GPL-2.0
/* Generated ioctls, transfers and mappings on the nodes of every driver. Also 32-bit. */
#include <asm/termbits.h>
#include <iotree/board.h>
#include <iotree/tape.h>
#include <linux/fs.h>
#include <linux/mtio.h>
#include <linux/serial.h>
#include <sys/uio.h>

#include "generate.h"

/* The old numbers hold no size, and some take a value in place of a pointer. */
struct command {
	unsigned long number;
	size_t size;
};

#define SIZED(number) { number, _IOC_SIZE(number) }
#define GET_CHANNEL SIZED(IOT_IOC_GET_CHANNEL)
#define SET_CHANNEL SIZED(IOT_IOC_SET_CHANNEL)
#define GET_STATUS SIZED(IOT_IOC_GET_STATUS)

struct target {
	const char *spec, *options, *node;
	const struct command *commands;
	size_t count;
};

#define TARGET(spec, options, node, array) \
	(&(struct target){ spec, options, node, array, ARRAY_SIZE(array) })

static long call_ioctl(int fd, const struct command *command)
{
	void *argument = place_argument(memset(buffer, 0, command->size), command->size);
	unsigned long number = command->number;

	if (number == MTIOCTOP)
		*(struct mtop *)argument = (struct mtop){ random() % 37, odd_word() };
	else if (number == BLKDISCARD || number == BLKZEROOUT)
		((uint64_t *)argument)[1] = PAGE;
	else if (number == TCSETS2)
		ioctl(fd, TCGETS2, argument);
	mutate_words(argument, command->size);
	if (random() % 32 == 0 && _IOC_TYPE(number) != _IOC_TYPE(TCGETS))
		number ^= 1U << (_IOC_SIZESHIFT + random() % 16);
	if (random() % 16 == 0 || !command->size)
		return ioctl(fd, number, (unsigned long)odd_word());
	return ioctl(fd, number, argument);
}

static long transfer(int fd)
{
	struct iovec parts[2] = { { data_area + random() % 2 * random() % AREA, odd_word() },
				  { data_area, random() % 2 * PAGE } };
	off_t offset = (off_t)odd_word() << (random() % 4 ? 9 : 31);
	void *mapping;

	switch (random() % 8) {
	case 0:
		return lseek(fd, offset, random() % 5) < 0 ? -1 : 0;
	case 1:
		mapping = mmap(NULL, parts[0].iov_len % (4 * MiB), PROT_READ,
			       random() % 2 ? MAP_SHARED : MAP_PRIVATE, fd, offset & -PAGE);
		return mapping == MAP_FAILED ? -1 : munmap(mapping, parts[0].iov_len % (4 * MiB));
	case 2 ... 4:
		memset(data_area, 'w', AREA);
		return writev(fd, parts, 1 + random() % 2);
	default:
		return readv(fd, parts, 1 + random() % 2);
	}
}

static void generate_calls(struct __test_metadata *_metadata, const struct target *target)
{
	static const int modes[] = { O_RDWR, O_RDWR, O_RDWR, O_RDONLY, O_WRONLY };
	const long calls = begin_generating();
	long successes[32] = {}, transfers = 0, refusals = 0;
	int fd = -1, iodn = 0;

	for (long i = 0; i < calls; i++) {
		size_t which = random() % (target->count + target->count / 2);
		long result;

		if (i % 50 == 0)
			close(fd);
		if (i % 500 == 0) {
			machine_pull(config, iodn);
			iodn = configure(target->spec, target->options);
		}
		if (i % 50 == 0)
			fd = must_open(target->node, pick(modes) | O_NONBLOCK | O_NOCTTY);
		result = which < target->count ? call_ioctl(fd, &target->commands[which]) :
						 transfer(fd);
		ASSERT_TRUE(result >= 0 || is_errno(errno)) TH_LOG("call %ld: errno %d", i, errno);
		ASSERT_FALSE(is_poisoned(argument_area, AREA) || is_poisoned(data_area, AREA))
		TH_LOG("call %ld, of kind %zu", i, which);
		if (result < 0)
			refusals++;
		else if (which < target->count)
			successes[which]++;
		else
			transfers++;
	}
	/* A wait for a modem line can only be interrupted, as nothing else moves one. */
	for (size_t i = 0; i < target->count; i++) {
		EXPECT_TRUE(successes[i] || target->commands[i].number == TIOCMIWAIT)
		TH_LOG("%#lx never succeeded", target->commands[i].number);
	}
	EXPECT_GT(transfers, 0);
	EXPECT_GT(refusals, 0);
}

TEST_F(machine, a_block_node_takes_any_call)
{
	static const struct command commands[] = {
		{ BLKGETSIZE64, 8 }, { BLKSSZGET, 4 }, { BLKDISCARD, 16 },
		{ BLKZEROOUT, 16 },  { BLKFLSBUF },
	};

	generate_calls(_metadata, TARGET(SD, "size=1M cache=yes", BLOCK,
					 commands));
}

TEST_F(machine, a_raw_disk_takes_any_call)
{
	static const struct command commands[] = {
		GET_CHANNEL, SET_CHANNEL, GET_STATUS,
		SIZED(IOT_IOC_SET_SELF_ID), { BLKGETSIZE64, 8 }, { BLKSSZGET, 4 },
	};

	generate_calls(_metadata, TARGET(SD, "cache=yes", RAW, commands));
}

static const struct command tape_commands[] = {
	GET_CHANNEL, SET_CHANNEL, GET_STATUS,
	SIZED(MTIOCGET), SIZED(MTIOCPOS), SIZED(IOT_TAPE_GET_MEDIUM),
	SIZED(IOT_TAPE_SET_PROTECTED),
	/* It has 36 operations. */
	SIZED(MTIOCTOP), SIZED(MTIOCTOP), SIZED(MTIOCTOP), SIZED(MTIOCTOP), SIZED(MTIOCTOP),
	SIZED(MTIOCTOP), SIZED(MTIOCTOP), SIZED(MTIOCTOP), SIZED(MTIOCTOP), SIZED(MTIOCTOP),
};

TEST_F(machine, a_tape_takes_any_call)
{
	generate_calls(_metadata, TARGET("st(scsi(0),4)", "size=256K memory=1M",
					 "/dev/iotst0.4.0", tape_commands));
}

TEST_F(machine, a_tape_that_swaps_bytes_takes_any_call)
{
	generate_calls(_metadata, TARGET("st(scsi(0),4)", "block_size=511 memory=1M",
					 "/dev/iotst0.4.0nb", tape_commands));
}

TEST_F(machine, a_serial_line_takes_any_call)
{
	static const struct command commands[] = {
		SIZED(TCGETS2), SIZED(TCSETS2), SIZED(TCSETS2), { TIOCMGET, 4 }, { TIOCMSET, 4 },
		{ TIOCMBIS, 4 }, { TIOCMBIC, 4 }, { TIOCOUTQ, 4 }, { FIONREAD, 4 }, { TCFLSH },
		{ TCXONC }, { TIOCCBRK }, { TIOCSBRK }, { TIOCMIWAIT },
		{ TIOCGSERIAL, sizeof(struct serial_struct) },
		{ TIOCSSERIAL, sizeof(struct serial_struct) },
		{ TIOCGICOUNT, sizeof(struct serial_icounter_struct) },
		{ TIOCSERGETLSR, 4 },
		{ TIOCGRS485, sizeof(struct serial_rs485) },
		{ TIOCSRS485, sizeof(struct serial_rs485) },
	};

	generate_calls(_metadata, TARGET("ser(0)", "timeout=20ms paced=no",
					 "/dev/ttyIOTser0", commands));
}

TEST_F(machine, a_board_takes_any_call)
{
	static const struct command commands[] = {
		GET_CHANNEL, SET_CHANNEL, GET_STATUS,
		SIZED(IOT_BOARD_INFO), { IOT_BOARD_RESET }, { FIONREAD, 4 },
	};

	generate_calls(_metadata, TARGET("board(0)", "", BOARD, commands));
}

TEST_F(machine, a_dump_device_takes_any_call)
{
	static const struct command commands[] = { GET_CHANNEL, SET_CHANNEL, GET_STATUS };

	if (!HAS_DUMP_MEMORY)
		SKIP(return, "no memory is reserved for dumps");
	generate_calls(_metadata, TARGET("dump(0)", DUMP_OPTIONS, "/dev/iotdump0",
					 commands));
}

TEST_HARNESS_MAIN
