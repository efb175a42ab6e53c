// SPDX-License-Identifier: GPL-2.0
/* CFADMIN and CFQADMIN. */
#include <fcntl.h>
#include <iotree/admin.h>
#include <stdint.h>
#include <sys/ioctl.h>

#include "kselftest_harness.h"

/* A literal's own NUL ends the last value. */
static const char two[] = "sd\0depth\0four\0/hw/emul/ser/0\0empty\0";

static int replace(int control, const void *records, size_t length)
{
	struct cf_admin call = { .records = (uintptr_t)records, .length = length };

	return ioctl(control, CFADMIN, &call) ? errno : 0;
}

static bool holds(int control, const char *records, size_t length)
{
	char buffer[256];
	struct cf_admin call = {
		.records = (uintptr_t)buffer,
		.length = sizeof(buffer),
	};

	return !ioctl(control, CFQADMIN, &call) && call.length == length &&
	       !memcmp(buffer, records, length);
}

FIXTURE(admin) {
	int control;
};

FIXTURE_SETUP(admin)
{
	if (access("/dev/config", F_OK))
		ASSERT_EQ(0, system("modprobe iotree && udevadm settle"));
	self->control = open("/dev/config", O_RDWR);
	ASSERT_LE(0, self->control);
	ASSERT_EQ(0, replace(self->control, two, sizeof(two)));
}

FIXTURE_TEARDOWN(admin)
{
	replace(self->control, NULL, 0);
	close(self->control);
}

TEST_F(admin, a_set_is_read_back_and_replaced_whole)
{
	struct cf_admin call = {};

	EXPECT_TRUE(holds(self->control, two, sizeof(two)));
	ASSERT_EQ(0, ioctl(self->control, CFQADMIN, &call));
	EXPECT_EQ(sizeof(two), call.length);
	EXPECT_EQ(0, replace(self->control, NULL, 0));
	EXPECT_TRUE(holds(self->control, "", 0));
}

TEST_F(admin, a_malformed_set_changes_nothing)
{
	static const char twice[] = "sd\0a\0x\0st\0a\0y\0sd\0a\0z";
	static const char unlabelled[] = "sd\0\0x";
	static char long_value[CF_ADMIN_VALUE_MAX + 6] = "sd\0a";
	struct cf_admin flagged = { .flags = 1 };

	memset(long_value + 5, 'x', CF_ADMIN_VALUE_MAX);
	EXPECT_EQ(EINVAL, replace(self->control, two, sizeof(two) - 1));
	EXPECT_EQ(EINVAL, replace(self->control, two, 1));
	EXPECT_EQ(EINVAL, replace(self->control, twice, sizeof(twice)));
	EXPECT_EQ(EINVAL, replace(self->control, unlabelled, sizeof(unlabelled)));
	EXPECT_EQ(EINVAL, replace(self->control, long_value, sizeof(long_value)));
	EXPECT_EQ(EINVAL, replace(self->control, two, CF_ADMIN_BYTES_MAX + 1));
	EXPECT_EQ(EFAULT, replace(self->control, NULL, sizeof(two)));
	EXPECT_EQ(-1, ioctl(self->control, CFADMIN, &flagged));
	EXPECT_EQ(EINVAL, errno);
	EXPECT_TRUE(holds(self->control, two, sizeof(two)));
}

TEST_HARNESS_MAIN
