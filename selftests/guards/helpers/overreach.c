// SPDX-License-Identifier: GPL-2.0
/* overreach TAPE BOARD: prints the errno of each call that a mere reader may not make. */
#include <errno.h>
#include <fcntl.h>
#include <iotree/board.h>
#include <iotree/tape.h>
#include <linux/mtio.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

static const char *outcome(long result)
{
	return result == -1 ? strerrorname_np(errno) : "allowed";
}

int main(int argc, char **argv)
{
	const int both = PROT_READ | PROT_WRITE;
	int tape = open(argv[1], O_RDONLY), board = open(argv[2], O_RDONLY);
	void *memory = mmap(NULL, 4096, PROT_READ, MAP_SHARED, board, 0);

	printf("%s ", outcome(ioctl(tape, IOT_TAPE_SET_PROTECTED, &(__u32){ 1 })));
	printf("%s ", outcome(ioctl(tape, MTIOCTOP, &(struct mtop){ MTSETDRVBUFFER, 0 })));
	printf("%s ", outcome(ioctl(tape, MTIOCTOP, &(struct mtop){ MTERASE, 1 })));
	printf("%s ", outcome(ioctl(tape, MTIOCTOP, &(struct mtop){ MTWEOF, 1 })));
	printf("%s ", outcome(ioctl(board, IOT_BOARD_RESET)));
	printf("%s ", outcome((long)mmap(NULL, 4096, both, MAP_SHARED, board, 0)));
	printf("%s\n", outcome(mprotect(memory, 4096, both)));
	return 0;
}
