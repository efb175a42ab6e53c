/* SPDX-License-Identifier: GPL-2.0 */
#ifndef IOT_FRAMEWORK_VALIDATION_H
#define IOT_FRAMEWORK_VALIDATION_H

#include <iotree/driver.h>
#include <iotree/model.h>

/* Both give 0, or an errno after a sentence in the kernel's log. */
int iot_model_validate(const struct iot_model *model);
int iot_driver_validate(const struct iot_driver *driver);

#endif
