/* SPDX-License-Identifier: GPL-2.0 */
/* Device profiles (IOCNs). Everything here runs under the configuration lock. */
#ifndef IOT_EMULATION_PROFILE_H
#define IOT_EMULATION_PROFILE_H

#include <iotree/device.h>

struct iot_profile {
	char mnemonic[CF_NAME_MAX];
	char *text;
	char *options;
	char *rules;
};

int iot_profile_check_new(u32 iocn, struct iot_report *why);
int iot_profile_add(u32 iocn, const char *text, struct iot_report *why);
int iot_profile_delete(u32 iocn, struct iot_report *why);
const struct iot_profile *iot_profile_find(u32 *iocn, bool next,
					   struct iot_report *why);
void iot_profile_exit(void);

#endif
