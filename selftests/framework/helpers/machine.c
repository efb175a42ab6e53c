// SPDX-License-Identifier: GPL-2.0
/* For shell tests: machine configure SPEC [OPTIONS], pull SPEC, cycle SPEC [SEED]. */
#include "machine.h"

int main(int argc, char **argv)
{
	int config = machine_open(), result;
	struct cf_spec spec;

	if (argc < 3 || config < 0)
		return 2;
	if (!strcmp(argv[1], "configure"))
		result = machine_configure(config, argv[2], argv[3] ?: "");
	else if (!strcmp(argv[1], "pull"))
		result = machine_pull(config, machine_find(config, argv[2], &spec));
	else
		result = machine_power(config, machine_find(config, argv[2], &spec),
				       CF_POWER_CUT | CF_POWER_RESTORE |
					       (argv[3] ? CF_POWER_TEAR : 0),
				       atoi(argv[3] ?: "0"));
	if (result < 0)
		fprintf(stderr, "%s\n", machine_detail(config));
	return result < 0;
}
