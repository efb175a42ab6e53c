// SPDX-License-Identifier: GPL-2.0
/* CFREMOVE, and CFDUMP where there is no dump device. */
#include <iotree/dump.h>

#include "fixture.h"

static int remove_many(const int *iodns, int count, uint32_t flags)
{
	struct cf_remove call = {
		.iodns = (uintptr_t)iodns,
		.count = count,
		.flags = flags,
	};

	return ioctl(config, CFREMOVE, &call);
}

FIXTURE(removal) {
	int iodns[4]; /* the controller, then its disks */
};

FIXTURE_SETUP(removal)
{
	config = machine_open();
	machine_clear(config);
	self->iodns[0] = machine_configure(config, "scsi(0)", "");
	self->iodns[1] = machine_configure(config, "sd(scsi(0),1)", "");
	self->iodns[2] = machine_configure(config, "sd(scsi(0),2)", "");
	self->iodns[3] = machine_plug(config, "sd(scsi(0),3)", "");
	ASSERT_GT(self->iodns[3], 0);
}

FIXTURE_TEARDOWN(removal)
{
	machine_clear(config);
	close(config);
}

TEST_F_TIMEOUT(removal, a_refusal_leaves_every_device_working, 300)
{
	int stale[] = { self->iodns[1], 0 };
	int fd = open("/dev/iotrsd0.2.0", O_RDONLY);

	EXPECT_EQ(IOT_EBUSY_HAS_OPEN_UNITS,
		  refusal(remove_many(self->iodns, 4, CF_DEL_IF_IDLE)));
	ASSERT_EQ(0, close(fd));
	EXPECT_EQ(IOT_EBUSY_HAS_CHILDREN,
		  refusal(remove_many(self->iodns, 3, CF_DEL_IF_IDLE)));
	EXPECT_EQ(ENODEV, error_of(remove_many(stale, 2, 0)));
	EXPECT_EQ(EFAULT, error_of(remove_many(NULL, 1, 0)));
	EXPECT_EQ(EINVAL, error_of(remove_many(self->iodns, 1 << 30, 0)));
	EXPECT_EQ(0, close(open("/dev/iotsd0.1.0", O_RDONLY)));

	EXPECT_EQ(0, remove_many(self->iodns, 4, CF_DEL_IF_IDLE));
	EXPECT_EQ(ENOENT, error_of(access("/dev/iotsd0.1.0", F_OK)));
	EXPECT_EQ(ENOENT, error_of(access("/sys/bus/iotree/devices/scsi0", F_OK)));
}

TEST_F_TIMEOUT(removal, a_pull_takes_open_and_idle_devices_alike, 300)
{
	int twice[] = { self->iodns[1], self->iodns[2], self->iodns[1], self->iodns[0] };
	int fd = open("/dev/iotrsd0.2.0", O_RDONLY);
	char sector[512];

	ASSERT_EQ(0, remove_many(twice, 4, 0));
	EXPECT_EQ(EIO, error_of(read(fd, sector, sizeof(sector))));
	EXPECT_EQ(ENOENT, error_of(access("/sys/bus/iotree/devices/sd0.3.0", F_OK)));
	close(fd);
}

TEST_F_TIMEOUT(removal, a_disk_takes_no_dump, 300)
{
	struct cf_dump any = {}, disk = { .iodn = self->iodns[1] };

	EXPECT_EQ(ENXIO, error_of(ioctl(config, CFDUMP, &any)));
	EXPECT_EQ(IOT_ENXIO_DUMP_NOT_SUPPORTED,
		  refusal(ioctl(config, CFDUMP, &disk)));
}

TEST_HARNESS_MAIN
