// SPDX-License-Identifier: GPL-2.0
/* key=value options, read and written by table. */
#include <linux/ctype.h>
#include <linux/math64.h>
#include <linux/overflow.h>
#include <linux/slab.h>

#include "device/options.h"

#define IOT_SPACES " \t\r\n\v\f"

/* Largest first, and ended by a scale of 0. */
struct iot_suffix {
	const char *text;
	u64 scale;
};

static const struct iot_suffix iot_no_suffixes[] = { { "", 1 }, {} };

static const struct iot_suffix iot_size_suffixes[] = {
	{ "P", BIT_ULL(50) }, { "T", BIT_ULL(40) }, { "G", BIT_ULL(30) },
	{ "M", BIT_ULL(20) }, { "K", BIT_ULL(10) }, { "", 1 }, {}
};

static const struct iot_suffix iot_time_suffixes[] = {
	{ "s", NSEC_PER_SEC }, { "ms", NSEC_PER_MSEC }, { "us", NSEC_PER_USEC },
	{ "ns", 1 },
	/* Only read: the micro sign and the Greek mu, in UTF-8. */
	{ "\xc2\xb5s", NSEC_PER_USEC }, { "\xce\xbcs", NSEC_PER_USEC }, {}
};

static const struct iot_suffix iot_percent_suffixes[] = { { "%", 10000 }, {} };

static const struct {
	const char *name;
	const char *wanted;
	const struct iot_suffix *suffixes;
} iot_types[] = {
	[IOT_OPTION_BOOL] = { "yes|no", "yes or no" },
	[IOT_OPTION_NUMBER] = { "NUMBER", "a whole number", iot_no_suffixes },
	[IOT_OPTION_SIZE] = { "SIZE", "a size such as 512, 4K, 64M or 1T",
			      iot_size_suffixes },
	[IOT_OPTION_TIME] = { "TIME", "a time such as 50us, 2ms or 1.5s",
			      iot_time_suffixes },
	[IOT_OPTION_PERCENT] = { "PERCENT", "a percentage such as 5% or 0.1%",
				 iot_percent_suffixes },
	[IOT_OPTION_CHOICE] = {},
	[IOT_OPTION_TEXT] = { "TEXT" },
};

static u64 iot_suffix_scale(enum iot_option_type type, const char *text)
{
	const struct iot_suffix *suffix;

	for (suffix = iot_types[type].suffixes; suffix->scale; suffix++) {
		size_t length = strlen(suffix->text);
		const char *rest = text + length;

		if (strncasecmp(text, suffix->text, length))
			continue;
		if (!*rest)
			return suffix->scale;
		if (type == IOT_OPTION_SIZE &&
		    (!strcasecmp(rest, "B") ||
		     (length && !strcasecmp(rest, "iB"))))
			return suffix->scale;
	}
	return 0;
}

/* Exact or refused: 1.5K is 1536, and 0.3K is no whole number of bytes. */
static int iot_parse_quantity(enum iot_option_type type, const char *text,
			      u64 *value)
{
	u64 digits = 0, divisor = 1, scale, remainder;
	bool point = false, any = false;

	if (text[0] == '0' && tolower(text[1]) == 'x' && type <= IOT_OPTION_SIZE)
		return kstrtou64(text, 16, value);
	for (; isdigit(*text) || (*text == '.' && !point); text++) {
		if (*text == '.') {
			point = true;
			continue;
		}
		if (check_mul_overflow(digits, (u64)10, &digits) ||
		    check_add_overflow(digits, (u64)(*text - '0'), &digits) ||
		    (point && check_mul_overflow(divisor, (u64)10, &divisor)))
			return -ERANGE;
		any = true;
	}
	/* Zero needs no suffix. */
	scale = !digits && !*text ? 1 : iot_suffix_scale(type, text);
	if (!any || !scale)
		return -EINVAL;
	if (check_mul_overflow(digits, scale, &digits))
		return -ERANGE;
	*value = div64_u64_rem(digits, divisor, &remainder);
	return remainder ? -EINVAL : 0;
}

static void iot_format_quantity(struct seq_buf *out, enum iot_option_type type,
				u64 value)
{
	const struct iot_suffix *suffix;
	u64 whole, remainder;

	if (!value) {
		seq_buf_printf(out, "0");
		return;
	}
	for (suffix = iot_types[type].suffixes; suffix->scale; suffix++) {
		whole = div64_u64_rem(value, suffix->scale, &remainder);
		if (!remainder) {
			seq_buf_printf(out, "%llu%s", whole, suffix->text);
			return;
		}
	}
	/* Only a percentage has no suffix that divides everything. */
	whole = div64_u64_rem(value, iot_percent_suffixes->scale, &remainder);
	seq_buf_printf(out, "%llu.%04llu%%", whole, remainder);
}

/* Values travel as u64, those of a signed field with the sign extended. */
static void iot_format_value(struct seq_buf *out,
			     const struct iot_option *option, u64 value)
{
	if (option->is_signed && (s64)value < 0) {
		seq_buf_printf(out, "-");
		value = -value;
	}
	iot_format_quantity(out, option->type, value);
}

static u64 iot_field_load(const struct iot_option *option, const void *field)
{
	u64 value;

	switch (option->size) {
	case sizeof(u8):
		value = *(const u8 *)field;
		break;
	case sizeof(u16):
		value = *(const u16 *)field;
		break;
	case sizeof(u32):
		value = *(const u32 *)field;
		break;
	default:
		value = *(const u64 *)field;
	}
	if (option->is_signed)
		return sign_extend64(value, option->size * BITS_PER_BYTE - 1);
	return value;
}

static void iot_field_store(const struct iot_option *option, void *field,
			    u64 value)
{
	switch (option->size) {
	case sizeof(u8):
		*(u8 *)field = value;
		break;
	case sizeof(u16):
		*(u16 *)field = value;
		break;
	case sizeof(u32):
		*(u32 *)field = value;
		break;
	default:
		*(u64 *)field = value;
	}
}

void iot_option_format(struct seq_buf *out, const struct iot_option *option,
		       const void *target)
{
	const void *field = target + option->offset;

	switch (option->type) {
	case IOT_OPTION_BOOL:
		seq_buf_printf(out, "%s", *(const bool *)field ? "yes" : "no");
		break;
	case IOT_OPTION_CHOICE:
		seq_buf_printf(out, "%s",
			       option->choices[*(const unsigned int *)field]);
		break;
	case IOT_OPTION_TEXT:
		seq_buf_printf(out, "%s", (const char *)field);
		break;
	default:
		iot_format_value(out, option, iot_field_load(option, field));
	}
}

void iot_option_format_type(struct seq_buf *out, const struct iot_option *option)
{
	int i;

	if (option->type != IOT_OPTION_CHOICE) {
		seq_buf_printf(out, "%s", iot_types[option->type].name);
		return;
	}
	for (i = 0; option->choices[i]; i++)
		seq_buf_printf(out, "%s%s", i ? "|" : "", option->choices[i]);
}

static bool iot_is_below(const struct iot_option *option, u64 a, u64 b)
{
	return option->is_signed ? (s64)a < (s64)b : a < b;
}

/* These four set the field, or say in @wanted what the value should be. */
static void iot_set_quantity(const struct iot_option *option, void *field,
			     const char *value, struct seq_buf *wanted)
{
	bool negative = option->is_signed && *value == '-';
	u64 most = U64_MAX >> (64 - option->size * BITS_PER_BYTE +
			       option->is_signed);
	u64 least = option->is_signed ? ~most : 0;
	u64 number = 0;
	int err;

	err = iot_parse_quantity(option->type, value + negative, &number);
	if (!err && number > most + negative)
		err = -ERANGE;
	if (negative)
		number = -number;
	if (option->max && iot_is_below(option, option->max, most))
		most = option->max;
	if (iot_is_below(option, least, option->min))
		least = option->min;

	if (err == -EINVAL) {
		seq_buf_printf(wanted, "%s", iot_types[option->type].wanted);
	} else if (err ? !negative : iot_is_below(option, most, number)) {
		seq_buf_printf(wanted, "at most ");
		iot_format_value(wanted, option, most);
	} else if (err || iot_is_below(option, number, least)) {
		seq_buf_printf(wanted, "at least ");
		iot_format_value(wanted, option, least);
	} else {
		iot_field_store(option, field, number);
	}
}

/* kstrtobool() would take "nonsense" for no. */
static void iot_set_bool(bool *field, const char *value, struct seq_buf *wanted)
{
	static const char *const words[] = { "no", "yes", "off",   "on",
					     "0",  "1",	  "false", "true" };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(value, words[i])) {
			*field = i % 2;
			return;
		}
	}
	seq_buf_printf(wanted, "%s", iot_types[IOT_OPTION_BOOL].wanted);
}

static void iot_set_choice(const struct iot_option *option, unsigned int *field,
			   const char *value, struct seq_buf *wanted)
{
	int index = match_string(option->choices, -1, value);

	if (index >= 0) {
		*field = index;
		return;
	}
	seq_buf_printf(wanted, "one of ");
	iot_option_format_type(wanted, option);
}

static void iot_set_text(const struct iot_option *option, char *field,
			 const char *value, struct seq_buf *wanted)
{
	const char *end = value;

	while (isascii(*end) && isgraph(*end))
		end++;
	if (*end || end - value >= option->size)
		seq_buf_printf(wanted, "at most %zu printable ASCII characters",
			       option->size - 1);
	else
		strscpy_pad(field, value, option->size);
}

int iot_option_set(const struct iot_option *option, void *target,
		   const char *value, struct iot_report *why)
{
	void *field = target + option->offset;
	struct seq_buf wanted;
	char text[128];

	seq_buf_init(&wanted, text, sizeof(text));
	if (option->type == IOT_OPTION_TEXT)
		iot_set_text(option, field, value, &wanted);
	else if (option->type == IOT_OPTION_BOOL)
		iot_set_bool(field, value, &wanted);
	else if (option->type == IOT_OPTION_CHOICE)
		iot_set_choice(option, field, value, &wanted);
	else
		iot_set_quantity(option, field, value, &wanted);
	if (!wanted.len)
		return 0;
	return iot_fail(why, IOT_EINVAL_BAD_VALUE, "%s must be %s, not '%.32s'",
			option->key, text, value);
}

#define iot_for_each_option(option, set) \
	for (option = (set)->table; option && option->key; option++)

static int iot_set_word(const struct iot_option_set *sets, size_t count,
			char *word, struct iot_report *why)
{
	const char *key = strsep(&word, "=");
	const struct iot_option *option;
	char known[CF_DETAIL_MAX] = "";
	struct seq_buf keys;
	size_t i;

	if (!word)
		return iot_fail(why, IOT_EINVAL_UNKNOWN_OPTION,
				"'%.32s' is not of the form key=value", key);
	for (i = 0; i < count; i++)
		iot_for_each_option(option, &sets[i])
			if (!strcmp(option->key, key))
				return iot_option_set(option, sets[i].target,
						      word, why);

	seq_buf_init(&keys, known, sizeof(known));
	for (i = 0; i < count; i++)
		iot_for_each_option(option, &sets[i])
			seq_buf_printf(&keys, "%s%s", keys.len ? ", " : "",
				       option->key);
	return iot_fail(why, IOT_EINVAL_UNKNOWN_OPTION,
			"there is no key '%.32s'; the keys are %s", key, known);
}

int iot_options_parse(const struct iot_option_set *sets, size_t count,
		      const char *text, struct iot_report *why)
{
	const struct iot_option *option;
	char *copy, *rest, *word;
	int status = 0;
	size_t i;

	for (i = 0; i < count; i++)
		iot_for_each_option(option, &sets[i])
			if (option->preset && !status)
				status = iot_option_set(option, sets[i].target,
							option->preset, why);
	copy = kstrdup(text, GFP_KERNEL);
	if (!copy)
		return -ENOMEM;
	for (rest = copy; !status && (word = strsep(&rest, IOT_SPACES));)
		if (*word)
			status = iot_set_word(sets, count, word, why);
	kfree(copy);
	return status;
}
