// SPDX-License-Identifier: GPL-2.0
/* Statuses in words. */
#include <linux/ctype.h>

#include "device/status.h"

/* For the statuses that a routine may return with no sentence of its own. */
static const struct {
	int status;
	const char *text;
} texts[] = {
	{ IOT_ENXIO_NAME_NOT_RECOGNIZED, "no driver recognizes it" },
	{ IOT_ENXIO_NOT_SUPPORTED, "its driver does not support this" },
	{ IOT_ENXIO_ALREADY_CONFIGURED, "it is already configured" },
	{ IOT_ENXIO_NOT_CONFIGURED, "it is not configured" },
	{ IOT_ENXIO_UNIT_NOT_READY, "the unit is not ready" },
	{ IOT_EIO_PHYSICAL_UNIT_FAILURE, "the hardware is offline or failed" },
	{ IOT_EIO_TIMED_OUT, "the hardware did not answer in time" },
	{ IOT_EIO_HARD_IO_ERROR, "the hardware reported an I/O error" },
	{ IOT_EIO_SOFT_IO_ERROR, "the hardware reported a passing error" },
	{ IOT_EIO_MEMORY_LIMIT, "its memory limit or the machine's is reached" },
	{ IOT_EIO_OUT_OF_MEMORY, "the system has no memory to spare" },
	{ IOT_EIO_POWER_FAILED, "its power is off" },
	{ IOT_EIO_HARDWARE_REMOVED, "the hardware was removed" },
	{ IOT_EINVAL_COMMAND_NOT_SUPPORTED, "its driver has no such command" },
	{ ENOMEM, "the kernel is out of memory" },
	{ EFAULT, "an address is outside the caller's memory" },
	{ EPERM, "CAP_SYS_ADMIN is needed" },
	{ EINTR, "interrupted by a signal" },
	{ ENOTTY, "this version of the module has no such call" },
};

static const char *iot_status_text(int status)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(texts); i++)
		if (texts[i].status == status)
			return texts[i].text;
	return NULL;
}

int iot_fail(struct iot_report *why, int status, const char *format, ...)
{
	va_list args;
	char *c;

	if (!why)
		return -status;
	why->status = status;
	va_start(args, format);
	vsnprintf(why->detail, sizeof(why->detail), format, args);
	va_end(args);

	/* Sentences quote what users typed, and end up on terminals. */
	for (c = why->detail; *c; c++)
		if (!isascii(*c) || !isprint(*c))
			*c = '?';
	return -status;
}
EXPORT_SYMBOL_GPL(iot_fail);

void iot_report_prefix(struct iot_report *why, const char *format, ...)
{
	struct va_format prefix = { .fmt = format };
	char rest[CF_DETAIL_MAX];
	va_list args;

	if (!why || !why->status)
		return;
	strscpy(rest, why->detail, sizeof(rest));
	va_start(args, format);
	prefix.va = &args;
	iot_fail(why, why->status, "%pV: %s", &prefix, rest);
	va_end(args);
}

int iot_explain(struct iot_report *why, int status, const char *subject)
{
	const char *text;

	if (status >= 0 || !why || why->status == -status)
		return status;
	text = iot_status_text(-status);
	if (text)
		iot_fail(why, -status, "%s", text);
	else
		iot_fail(why, -status, "failed with %pe",
			 ERR_PTR(iot_errno(status)));
	if (subject)
		iot_report_prefix(why, "%s", subject);
	return status;
}
