/* SPDX-License-Identifier: GPL-2.0 */
/* key=value options, read and written by table. */
#ifndef IOT_DEVICE_OPTIONS_H
#define IOT_DEVICE_OPTIONS_H

#include <iotree/model.h>
#include <linux/seq_buf.h>

struct iot_option_set {
	const struct iot_option *table; /* or NULL */
	void *target;
};

/* Sets the presets, then the words of @text; of two with one key, the last. */
int iot_options_parse(const struct iot_option_set *sets, size_t count,
		      const char *text, struct iot_report *why);
int iot_option_set(const struct iot_option *option, void *target,
		   const char *value, struct iot_report *why);
void iot_option_format(struct seq_buf *out, const struct iot_option *option,
		       const void *target);
void iot_option_format_type(struct seq_buf *out,
			    const struct iot_option *option);

#endif
