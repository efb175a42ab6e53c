// SPDX-License-Identifier: GPL-2.0
/* Device specifications: mnemonic[@hexcode](parameters), nested. */
#include <linux/ctype.h>

#include "compat/compat.h"
#include "device/catalog.h"
#include "device/spec.h"
#include "device/status.h"

#define IOT_CODE_MAX 0xffff

static const struct iot_parameter iot_top_parameters[IOT_SPEC_NUMBERS] = {
	{ "N", 4095 },
};

/* A parent comes first in a spec, so all three outputs grow as it is read. */
struct iot_parser {
	const char *at;
	struct iot_spec *spec;
	struct iot_report *why;
	struct seq_buf canonical, name, path;
	bool numbered; /* the name has a number, so the next needs a dot */
};

static const struct iot_parameter *iot_parameters(const struct iot_model *model)
{
	return model->parent ? model->parameters : iot_top_parameters;
}

void iot_spec_usage(struct seq_buf *out, const struct iot_model *model)
{
	const struct iot_parameter *parameter = iot_parameters(model);
	int i;

	seq_buf_printf(out, "%s(", model->mnemonic);
	if (model->parent)
		seq_buf_printf(out, "%s(N)", model->parent);
	for (i = 0; i < IOT_SPEC_NUMBERS && parameter[i].name; i++)
		seq_buf_printf(out, parameter[i].optional ? "[%s%s]" : "%s%s",
			       model->parent ? "," : "", parameter[i].name);
	seq_buf_printf(out, ")");
}

static int iot_expected(struct iot_parser *p, const struct iot_model *model,
			const char *what)
{
	char usage[CF_SPEC_MAX] = "sd(scsi(0),3)";
	struct seq_buf out;

	if (model) {
		seq_buf_init(&out, usage, sizeof(usage));
		iot_spec_usage(&out, model);
	}
	if (!*p->at)
		return iot_fail(p->why, IOT_EINVAL_MALFORMED_SPEC,
				"expected %s at the end, as in %s", what, usage);
	return iot_fail(p->why, IOT_EINVAL_MALFORMED_SPEC,
			"expected %s at '%.16s', as in %s", what, p->at, usage);
}

static bool iot_accept(struct iot_parser *p, char c)
{
	p->at = skip_spaces(p->at);
	if (*p->at != c)
		return false;
	p->at++;
	return true;
}

/* A value that is too large comes back as some value above U32_MAX. */
static bool iot_number(struct iot_parser *p, unsigned int base, u64 *value)
{
	const char *at = p->at = skip_spaces(p->at);
	const char *digits;
	int digit;

	if (at[0] == '0' && tolower(at[1]) == 'x') {
		base = 16;
		at += 2;
	}
	*value = 0;
	for (digits = at; (digit = hex_to_bin(*at)) >= 0 && digit < base; at++)
		if (*value <= U32_MAX)
			*value = *value * base + digit;
	if (at == digits)
		return false;
	p->at = at;
	return true;
}

static int iot_unknown_mnemonic(struct iot_parser *p, const char *mnemonic)
{
	struct iot_model_entry *entry;
	char known[CF_SPEC_MAX] = "";
	struct seq_buf out;

	seq_buf_init(&out, known, sizeof(known));
	list_for_each_entry(entry, &iot_models, link)
		seq_buf_printf(&out, "%s%s", out.len ? ", " : "",
			       entry->model->mnemonic);
	return iot_fail(p->why, IOT_ENXIO_NAME_NOT_RECOGNIZED,
			"no driver knows '%s'; the known devices are %s",
			mnemonic, known);
}

static struct iot_model_entry *iot_parse_mnemonic(struct iot_parser *p,
						  const struct iot_model *child)
{
	struct iot_model_entry *entry;
	char mnemonic[CF_NAME_MAX];
	size_t length = 0;

	p->at = skip_spaces(p->at);
	while (isalnum(p->at[length]) || p->at[length] == '_')
		length++;
	snprintf(mnemonic, sizeof(mnemonic), "%.*s", (int)length, p->at);
	if (child && strcmp(mnemonic, child->parent))
		return ERR_PTR(iot_expected(p, child, "its controller"));
	if (!isalpha(mnemonic[0]))
		return ERR_PTR(iot_expected(p, NULL, "a device mnemonic"));
	entry = iot_model_find(mnemonic);
	if (!entry)
		return ERR_PTR(iot_unknown_mnemonic(p, mnemonic));
	p->at += length;
	return entry;
}

static int iot_parse_numbers(struct iot_parser *p, const struct iot_model *model)
{
	const struct iot_parameter *parameter = iot_parameters(model);
	u32 *number = p->spec->number;
	int i, count, shown = 0;
	u64 value;

	memset(number, 0, sizeof(p->spec->number));
	for (i = 0; i < IOT_SPEC_NUMBERS && parameter[i].name; i++) {
		if (model->parent && !iot_accept(p, ',')) {
			if (parameter[i].optional)
				continue;
			return iot_expected(p, model, "','");
		}
		/* As on DG/UX, a parameter that is left empty is 0. */
		if (!iot_number(p, 10, &value) && *p->at != ',' &&
		    *p->at != ')')
			return iot_expected(p, model, "a number");
		if (value > parameter[i].max)
			return iot_fail(p->why, IOT_EINVAL_MALFORMED_SPEC,
					"%s's %s must be at most %u",
					model->mnemonic,
					model->parent ? parameter[i].name :
							"number",
					parameter[i].max);
		number[i] = value;
		if (value || !parameter[i].optional)
			shown = i + 1;
	}

	for (count = i, i = 0; i < count; i++) {
		if (i < shown)
			seq_buf_printf(&p->canonical, "%s%u",
				       model->parent ? "," : "", number[i]);
		seq_buf_printf(&p->name, "%s%u", p->numbered ? "." : "",
			       number[i]);
		seq_buf_printf(&p->path, "/%s/%u",
			       model->parent ? parameter[i].name :
					       model->path_name ?: model->mnemonic,
			       number[i]);
		p->numbered = true;
	}
	return 0;
}

static int iot_parse_device(struct iot_parser *p, const struct iot_model *child,
			    unsigned int depth)
{
	struct iot_model_entry *entry = iot_parse_mnemonic(p, child);
	const struct iot_model *model;
	const char *parent;
	int status, code = -1;
	u64 value;

	if (IS_ERR(entry))
		return PTR_ERR(entry);
	model = entry->model;
	if (iot_accept(p, '@')) {
		if (!iot_number(p, 16, &value) || value > IOT_CODE_MAX)
			return iot_fail(p->why, IOT_EINVAL_MALFORMED_SPEC,
					"a device code is a hex number up to %x",
					IOT_CODE_MAX);
		code = value;
	}
	if (!iot_accept(p, '('))
		return iot_expected(p, model, "'('");
	seq_buf_printf(&p->canonical, "%s(", model->mnemonic);
	if (!depth)
		seq_buf_printf(&p->name, "%s", model->mnemonic);

	if (model->parent) {
		if (depth == IOT_SPEC_DEPTH)
			return iot_fail(p->why, IOT_EINVAL_MALFORMED_SPEC,
					"it is nested too deeply");
		parent = skip_spaces(p->at);
		status = iot_parse_device(p, model, depth + 1);
		if (status)
			return status;
		snprintf(p->spec->parent, sizeof(p->spec->parent), "%.*s",
			 (int)(p->at - parent), parent);
	}
	status = iot_parse_numbers(p, model);
	if (status)
		return status;
	if (!iot_accept(p, ')'))
		return iot_expected(p, model, "')'");
	seq_buf_printf(&p->canonical, ")");
	p->spec->entry = entry;
	p->spec->code = code;
	return 0;
}

int iot_spec_parse(struct iot_spec *spec, const char *text,
		   struct iot_report *why)
{
	struct iot_parser p = { .at = text, .spec = spec, .why = why };
	int status;

	if (strnlen(text, CF_SPEC_MAX) == CF_SPEC_MAX)
		return iot_fail(why, IOT_EINVAL_MALFORMED_SPEC,
				"a spec can be at most %u bytes long",
				CF_SPEC_MAX - 1);
	memset(spec, 0, sizeof(*spec));
	seq_buf_init(&p.canonical, spec->canonical, sizeof(spec->canonical));
	seq_buf_init(&p.name, spec->name, sizeof(spec->name));
	seq_buf_init(&p.path, spec->hw_path, sizeof(spec->hw_path));
	seq_buf_printf(&p.path, "/emul");

	status = iot_parse_device(&p, NULL, 0);
	p.at = skip_spaces(p.at);
	if (!status && *p.at)
		status = iot_expected(&p, spec->entry->model, "nothing more");
	if (!status && (seq_buf_has_overflowed(&p.canonical) ||
			seq_buf_has_overflowed(&p.name) ||
			seq_buf_has_overflowed(&p.path)))
		status = iot_fail(why, IOT_EINVAL_MALFORMED_SPEC,
				  "its name or hardware path is too long");
	if (status)
		iot_report_prefix(why, "bad spec '%.64s'", text);
	return status;
}
