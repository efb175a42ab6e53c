// SPDX-License-Identifier: GPL-2.0
/* queue_depth DISK...: prints the depth that the driver is using for each. */
#include <err.h>
#include <fcntl.h>
#include <iotree/config.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

int main(int argc, char **argv)
{
	int control = open("/dev/config", O_RDWR);

	for (int i = 1; i < argc; i++) {
		struct cf_send_command command = { .rv2 = CF_SD_QUEUE };
		struct cf_unxdrv call = {
			.flags = CF_BLOCK,
			.ddi = (uintptr_t)&command,
			.ddilen = sizeof(command),
		};
		struct stat node;

		if (stat(argv[i], &node))
			err(1, "%s", argv[i]);
		call.major = major(node.st_rdev);
		call.minor = minor(node.st_rdev);
		if (ioctl(control, CFUDRV, &call))
			err(1, "%s", argv[i]);
		printf("%u%c", command.rv2, i + 1 < argc ? ' ' : '\n');
	}
	return 0;
}
