// SPDX-License-Identifier: GPL-2.0
/* Device profiles (IOCNs): a model, its defaults and its fault rules. */
#include <linux/slab.h>
#include <linux/xarray.h>

#include "device/catalog.h"
#include "device/config_lock.h"
#include "device/device.h"
#include "device/options.h"
#include "device/status.h"
#include "emulation/fault.h"
#include "emulation/profile.h"

#define IOT_PROFILE_MAGIC "iotree-profile"
#define IOT_UTF8_BOM "\xef\xbb\xbf"

static DEFINE_XARRAY(iot_profiles);
static unsigned int iot_profile_count;

struct iot_profile_reader {
	struct iot_profile *profile;
	const struct iot_model *model;
	struct seq_buf options, rules;
	unsigned int rule_count;
	bool begun;
	struct iot_report *why;
};

static void iot_profile_free(struct iot_profile *profile)
{
	kfree(profile->text);
	kvfree(profile->options);
	kvfree(profile->rules);
	kfree(profile);
}

static int iot_profile_read_model(struct iot_profile_reader *r, const char *name)
{
	struct iot_model_entry *entry = iot_model_find(name);

	if (r->model)
		return iot_fail(r->why, IOT_EINVAL_BAD_PROFILE,
				"the model is already given");
	if (!entry)
		return iot_fail(r->why, IOT_EINVAL_BAD_PROFILE,
				"there is no model '%.32s'", name);
	r->model = entry->model;
	strscpy(r->profile->mnemonic, name, sizeof(r->profile->mnemonic));
	return 0;
}

/* Each value is tried on scratch memory; a plug checks how they go together. */
static int iot_profile_read_options(struct iot_profile_reader *r,
				    const char *text)
{
	struct iot_option_set sets[] = {
		{ r->model->options, kvzalloc(r->model->size, GFP_KERNEL) },
		{ iot_device_options,
		  kzalloc(sizeof(struct iot_device), GFP_KERNEL) },
	};
	int status = -ENOMEM;

	if (sets[0].target && sets[1].target)
		status = iot_options_parse(sets, ARRAY_SIZE(sets), text, r->why);
	kvfree(sets[0].target);
	kfree(sets[1].target);
	seq_buf_printf(&r->options, "%s ", text);
	if (!status && r->options.len > CF_OPTIONS_MAX)
		return iot_fail(r->why, IOT_EINVAL_BAD_PROFILE,
				"the options are longer than %u bytes",
				CF_OPTIONS_MAX);
	return status;
}

static int iot_profile_read_fault(struct iot_profile_reader *r, const char *text)
{
	int count = iot_faults_check(r->model, text, r->why);

	if (count < 0)
		return count;
	if (!count)
		return iot_fail(r->why, IOT_EINVAL_BAD_PROFILE,
				"'fault' needs a rule");
	if (++r->rule_count > CF_FAULT_RULES_MAX)
		return iot_fail(r->why, IOT_EINVAL_BAD_PROFILE,
				"a device can have at most %u fault rules",
				CF_FAULT_RULES_MAX);
	seq_buf_printf(&r->rules, "%s\n", text);
	return 0;
}

static int iot_profile_read_line(struct iot_profile_reader *r, char *line)
{
	const char *keyword, *rest;

	line = strim(strsep(&line, "#"));
	if (!*line)
		return 0;
	keyword = strsep(&line, " \t");
	rest = line ? skip_spaces(line) : "";

	if (!r->begun) {
		r->begun = true;
		if (!strcmp(keyword, IOT_PROFILE_MAGIC) && !strcmp(rest, "1"))
			return 0;
		return iot_fail(r->why, IOT_EINVAL_BAD_PROFILE,
				"a profile starts with '%s 1'", IOT_PROFILE_MAGIC);
	}
	if (!strcmp(keyword, "model"))
		return iot_profile_read_model(r, rest);
	if (r->model && !strcmp(keyword, "options"))
		return iot_profile_read_options(r, rest);
	if (r->model && !strcmp(keyword, "fault"))
		return iot_profile_read_fault(r, rest);
	return iot_fail(r->why, IOT_EINVAL_BAD_PROFILE, "expected %s, not '%.32s'",
			r->model ? "'options' or 'fault'" : "'model'", keyword);
}

static int iot_profile_read(struct iot_profile *profile, char *text, size_t size,
			    struct iot_report *why)
{
	struct iot_profile_reader r = { .profile = profile, .why = why };
	unsigned int number;
	int status;

	seq_buf_init(&r.options, profile->options, size);
	seq_buf_init(&r.rules, profile->rules, size);
	text += str_has_prefix(text, IOT_UTF8_BOM);
	for (number = 1; text; number++) {
		status = iot_profile_read_line(&r, strsep(&text, "\n"));
		if (status) {
			iot_report_prefix(why, "line %u", number);
			return status;
		}
	}
	if (!r.model)
		return iot_fail(why, IOT_EINVAL_BAD_PROFILE,
				"the profile names no model");
	return 0;
}

int iot_profile_check_new(u32 iocn, struct iot_report *why)
{
	lockdep_assert_held(&iot_config_mutex);
	if (!iocn)
		return iot_fail(why, IOT_EINVAL_BAD_NUMBER,
				"a profile's number cannot be 0");
	if (xa_load(&iot_profiles, iocn))
		return iot_fail(why, IOT_EEXIST_IOCN,
				"there is already a profile %u", iocn);
	if (iot_profile_count == CF_PROFILES_MAX)
		return iot_fail(why, IOT_EINVAL_TABLE_FULL,
				"there are already %u profiles, the limit",
				CF_PROFILES_MAX);
	return 0;
}

int iot_profile_add(u32 iocn, const char *text, struct iot_report *why)
{
	size_t size = strlen(text) + 1;
	struct iot_profile *profile;
	char *scratch;
	int status;

	status = iot_profile_check_new(iocn, why);
	if (status)
		return status;
	profile = kzalloc(sizeof(*profile), GFP_KERNEL);
	if (!profile)
		return -ENOMEM;
	profile->text = kstrdup(text, GFP_KERNEL);
	profile->options = kvzalloc(size, GFP_KERNEL);
	profile->rules = kvzalloc(size, GFP_KERNEL);
	scratch = kstrdup(text, GFP_KERNEL);
	if (profile->text && profile->options && profile->rules && scratch)
		status = iot_profile_read(profile, scratch, size, why);
	else
		status = -ENOMEM;
	kfree(scratch);
	if (!status)
		status = xa_insert(&iot_profiles, iocn, profile, GFP_KERNEL);
	if (status)
		iot_profile_free(profile);
	else
		iot_profile_count++;
	return status;
}

const struct iot_profile *iot_profile_find(u32 *iocn, bool next,
					   struct iot_report *why)
{
	const struct iot_profile *profile;
	unsigned long index = *iocn;

	lockdep_assert_held(&iot_config_mutex);
	profile = next ? xa_find_after(&iot_profiles, &index, U32_MAX, XA_PRESENT) :
			 xa_load(&iot_profiles, index);
	if (!profile)
		return ERR_PTR(iot_fail(why, IOT_ENODEV_NO_SUCH_IOCN,
					"there is no profile %s%u",
					next ? "after " : "", *iocn));
	*iocn = index;
	return profile;
}

/* Devices made from it have their own copy of its options and rules. */
int iot_profile_delete(u32 iocn, struct iot_report *why)
{
	const struct iot_profile *profile = iot_profile_find(&iocn, false, why);

	if (IS_ERR(profile))
		return PTR_ERR(profile);
	iot_profile_free(xa_erase(&iot_profiles, iocn));
	iot_profile_count--;
	return 0;
}

void iot_profile_exit(void)
{
	struct iot_profile *profile;
	unsigned long index;

	xa_for_each(&iot_profiles, index, profile)
		iot_profile_free(profile);
	xa_destroy(&iot_profiles);
}
