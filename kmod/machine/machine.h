/* SPDX-License-Identifier: GPL-2.0 */
/* The emulated machine's inner interfaces. Models do not include this. */
#ifndef IOT_MACHINE_H
#define IOT_MACHINE_H

#include <linux/seq_buf.h>

#include "compat/compat.h"
#include "framework/framework.h"

#define IOT_DEVICES_MAX 65536

/* spec.c; under the configuration lock */
struct iot_spec {
	struct iot_model_entry *entry;
	u32 number[IOT_SPEC_NUMBERS];
	int code; /* or -1 */
	char canonical[CF_SPEC_MAX];
	char parent[CF_SPEC_MAX]; /* as typed, or empty */
	char name[CF_NAME_MAX];
	char hw_path[CF_PATH_MAX];
};

int iot_spec_parse(struct iot_spec *spec, const char *text,
		   struct iot_report *why);
void iot_spec_usage(struct seq_buf *out, const struct iot_model *model);

/* options.c */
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

/* bus.c */
extern iot_bus_type iot_bus;

int iot_bus_init(void);
void iot_bus_exit(void);
void iot_bus_prepare(struct iot_device *dev);

/* device.c; all but the two that hold need the configuration lock */
struct iot_plug {
	const char *spec;
	const char *options;
	u32 iodn; /* or 0 */
	u32 iocn; /* or 0 */
};

extern const struct iot_option iot_device_options[];

struct iot_device *iot_device_plug(const struct iot_plug *plug,
				   struct iot_report *why);
int iot_device_remove(struct iot_device *dev, struct iot_report *why);
void iot_device_pull(struct iot_device *dev);

/* lookup.c; likewise */
int iot_device_reserve_iodn(struct iot_device *dev, u32 iodn,
			    struct iot_report *why);
void iot_device_list(struct iot_device *dev);
void iot_device_unlist(struct iot_device *dev);
int iot_spec_check_free(const struct iot_spec *spec, struct iot_report *why);
struct iot_device *iot_device_at(const struct iot_spec *spec);
struct iot_device *iot_device_by_spec(const char *text, struct iot_report *why);
struct iot_device *iot_device_by_iodn(u32 iodn, struct iot_report *why);
struct iot_device *iot_device_after(u32 iodn);
struct iot_device *iot_device_hold(u32 iodn, struct iot_report *why);
struct iot_device *iot_device_hold_after(u32 iodn);

/* The body must not remove @dev. */
#define iot_for_each_device(dev) \
	for (dev = iot_device_after(0); dev; dev = iot_device_after(dev->iodn))

/* irq.c */
int iot_line_create(struct iot_device *dev, struct iot_report *why);
void iot_line_destroy(struct iot_device *dev);
int iot_line_attach(struct iot_device *dev);
void iot_line_detach(struct iot_device *dev);
/* The Linux IRQ of the device's own line or its controller's, or -1. */
int iot_device_irq(const struct iot_device *dev);

/* fault.c and fault_rule.c */
int iot_faults_add(struct iot_device *dev, const char *text, u32 *last_id,
		   struct iot_report *why);
int iot_faults_check(const struct iot_model *model, const char *text,
		     struct iot_report *why);
int iot_faults_clear(struct iot_device *dev, u32 id, struct iot_report *why);
void iot_faults_announce(struct iot_device *dev);
void iot_faults_format(struct seq_buf *out, struct iot_device *dev);
void iot_faults_format_kinds(struct seq_buf *out, unsigned int kinds);
void iot_faults_rearm(struct iot_device *dev);

/* power.c; under the configuration lock. @chosen maps IODNs to their devices. */
unsigned int iot_power_cut(struct xarray *chosen, struct iot_power_cut *cut);
int iot_power_check_restore(struct xarray *chosen, struct iot_report *why);
unsigned int iot_power_restore(struct xarray *chosen);
/* Under dev->lock instead. */
bool iot_power_is_off(struct iot_device *dev);
void iot_power_begin_outage(struct iot_device *dev, bool tear, u64 seed,
			    bool restore);
/* Under neither. */
void iot_power_finish_outage(struct work_struct *work);
void iot_power_await_outages(void);
int iot_power_init(void);
void iot_power_exit(void);

/* profile.c; under the configuration lock */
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

/* memory.c and store.c */
u64 iot_memory_default_limit(void);
/* Uncharges a page of data now, and frees it once its readers have gone. */
void iot_memory_free_page_rcu(struct iot_device *dev, struct page *page);
/* For an interrupt: the first says if the second would skip nothing, as it adds no page. */
bool iot_store_is_filled(struct iot_store *store, u64 offset, u64 length);
void iot_store_overwrite(struct iot_store *store, u64 offset, const void *buffer,
			 size_t length);
void iot_store_exit(void);

/* trace.c. @owner is the descriptor that a ring belongs to. */
int iot_trace_add(struct iot_device *dev, const void *owner,
		  struct cf_buff *call, struct iot_report *why);
int iot_trace_delete(u32 iodn, const void *owner, struct iot_report *why);
void iot_trace_end_device(struct iot_device *dev);
void iot_trace_end_owner(const void *owner);
int iot_trace_mmap(const void *owner, struct vm_area_struct *vma);

#endif
