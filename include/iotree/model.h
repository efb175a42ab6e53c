/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface of a hardware model: what CFDDEV plugs in and a driver drives.
 * A model shows its "registers" to its driver in a header of its own.
 */
#ifndef IOTREE_MODEL_H
#define IOTREE_MODEL_H

#include <iotree/device.h>
#include <linux/stddef.h>

struct iot_store;

/* A quantity's field is an integer of any width, signed or not. */
enum iot_option_type {
	IOT_OPTION_BOOL, /* bool: yes, no, on, off, true, false, 1, 0 */
	IOT_OPTION_NUMBER, /* decimal or 0x */
	IOT_OPTION_SIZE, /* bytes: 512, 4K, 1.5G, 64MiB */
	IOT_OPTION_TIME, /* nanoseconds: 0, 50us, 2ms, 1.5s */
	IOT_OPTION_PERCENT, /* parts per million: 5%, 0.01% */
	IOT_OPTION_CHOICE, /* unsigned int: an index into @choices */
	IOT_OPTION_TEXT, /* char[]: printable, without spaces */
};

/* One table, ended by an empty entry, feeds parsing, queries and help. */
struct iot_option {
	const char *key;
	enum iot_option_type type;
	bool is_signed; /* the field is, so @min and @max may be negative */
	size_t offset;
	const char *preset; /* the default, as a user would type it; or NULL */
	u64 min, max; /* a @max of 0 is no bound */
	const char *const *choices; /* ended by NULL */
	size_t size;
	const char *help;
};

/*
 * { IOT_OPTION("size", SIZE, struct disk, size), .preset = "64M", ... }
 * The comma in typeof() makes a pointer of an array, which cannot be cast to.
 */
#define IOT_OPTION(name, kind, state, member)                               \
	.key = name, .type = IOT_OPTION_##kind,                             \
	.is_signed = is_signed_type(typeof((void)0, ((state *)0)->member)), \
	.offset = offsetof(state, member), .size = sizeof_field(state, member)

/* A number in a spec. Optional ones come last, and default to 0. */
struct iot_parameter {
	const char *name;
	u32 max;
	bool optional;
};

/* The kinds of fault rule, for &iot_model.faults. */
#define IOT_FAULT_BAD BIT(0) /* a range fails; verdict.status */
#define IOT_FAULT_ERROR BIT(1) /* verdict.status */
#define IOT_FAULT_LATENCY BIT(2) /* verdict.delay_ns */
#define IOT_FAULT_BANDWIDTH BIT(3) /* verdict.delay_ns */
#define IOT_FAULT_HANG BIT(4) /* verdict.hang */
#define IOT_FAULT_CORRUPT BIT(5) /* verdict.corrupt */
#define IOT_FAULT_DROP BIT(6) /* verdict.drop */
#define IOT_FAULT_OFFLINE BIT(7) /* verdict.status */
#define IOT_FAULT_ALL GENMASK(7, 0) /* those above, and never more */
#define IOT_FAULT_IOPS BIT(8) /* verdict.delay_ns */
#define IOT_FAULT_GARBAGE BIT(9) /* verdict.garbage */
#define IOT_FAULT_NOFLUSH BIT(10) /* iot_fault_ignores_flush() */
#define IOT_FAULT_POWERFAIL BIT(11) /* iot_fault_begin() */

/* Likewise, for keys that not every model with their kind can obey. */
#define IOT_FAULT_ERRNO BIT(30) /* errno=: verdict.status is a plain errno */
#define IOT_FAULT_FOREVER BIT(31) /* forever=: verdict.forever */

/**
 * struct iot_verdict - what the fault rules want done to one operation
 * @status: fail with this negative status, and transfer nothing
 * @delay_ns: take this much longer
 * @hang: never answer, so that the driver times out
 * @corrupt: report success, but pass the data through iot_fault_corrupt()
 * @drop: report success, but lose the data
 * @noise: a repeatable random number
 * @forever: with @hang: have no time-out, and go on once iot_fault_holds() is false
 * @garbage: ask iot_fault_garbles() about each block
 * @throttle_ns: the part of @delay_ns that is a wait for bandwidth or for a turn
 */
struct iot_verdict {
	int status;
	u64 delay_ns;
	bool hang;
	bool corrupt;
	bool drop;
	u32 noise;
	bool forever;
	bool garbage;
	u64 throttle_ns;
};

/* A power cut. The model adds to the two counts. */
struct iot_power_cut {
	bool tear;
	u64 seed;
	u64 sectors_lost;
	u64 sectors_kept;
};

/*
 * From a disk's power_cut routine: a range no longer holds what was written. The
 * block node then keeps whoever wrote it from reading it or building on it.
 */
void iot_power_data_lost(struct iot_device *dev, u64 offset, u64 length);

/* A medium as an image of bytes. These may run at the same time as I/O. */
struct iot_media_ops {
	u64 (*size)(struct iot_device *dev);

	/*
	 * Returns the count read, 0 at the end, or a status. It may first move
	 * @offset forward, over zeros. iot_store_read_sparse() does it all.
	 */
	ssize_t (*read)(struct iot_device *dev, u64 *offset, void *buffer,
			size_t length);

	/* Optional: refuses an image by its size, before it is transferred. */
	int (*check)(struct iot_device *dev, u64 size, struct iot_report *why);

	/*
	 * Replaces the medium with @image, or fails and leaves it alone. No
	 * channel is open. It may iot_store_swap() with @image, which the
	 * caller empties afterwards.
	 */
	int (*load)(struct iot_device *dev, struct iot_store *image, u64 size,
		    struct iot_report *why);

	/*
	 * Optional, for a model with a size= option: changes it, or fails and
	 * leaves it alone. What lies beyond a smaller size is lost.
	 */
	int (*resize)(struct iot_device *dev, u64 size, struct iot_report *why);
};

/* It has an interrupt line, which its children share. */
#define IOT_MODEL_IRQ 0x1

/*
 * Every routine is optional and may sleep. plug, unplug, power_cut and the
 * media's load and resize run under the configuration lock; the others may not.
 */
struct iot_model {
	const char *mnemonic; /* [a-z][a-z0-9_]*, not ending in a digit; <= 11 */
	const char *io_class; /* ctlr, disk, tape, serial, board, or a new one */
	const char *description;
	struct module *owner;
	unsigned int flags;

	/*
	 * With no @parent, a spec is mnemonic(N) and its hardware path
	 * /emul/mnemonic/N, or /emul/@path_name/N. With one, it is
	 * mnemonic(parent(...),a,b), and each of @parameters adds /name/value
	 * to the parent's path. Two devices cannot share a path.
	 */
	const char *parent;
	const char *path_name;
	struct iot_parameter parameters[IOT_SPEC_NUMBERS];

	size_t size; /* of dev->hw, which starts as zeros and @options */
	const struct iot_option *options;
	unsigned int faults;
	const struct iot_media_ops *media;
	const struct attribute_group **groups; /* more files in its sysfs folder */

	/* Checks the options together and builds the hardware. */
	int (*plug)(struct iot_device *dev, struct iot_report *why);

	/*
	 * The hardware is being removed, and iot_device_gone() is true: fail
	 * what is in flight and let go of other devices. The driver may still
	 * call in, and interrupts still work, until it is deconfigured.
	 */
	void (*unplug)(struct iot_device *dev);

	/* Nothing uses dev->hw any more: stop timers, free what plug made. */
	void (*release)(struct iot_device *dev);

	/*
	 * Lose what is volatile. Until the power is back and the driver's
	 * powerfail routine runs, verdicts are -IOT_EIO_POWER_FAILED.
	 */
	void (*power_cut)(struct iot_device *dev, struct iot_power_cut *cut);

	/*
	 * Rules were added or cleared, on the device or on its controller; or
	 * one has cut the power, and power_cut is yet to come.
	 */
	void (*faults_changed)(struct iot_device *dev);

	/*
	 * What the options lack for a rule of this IOT_FAULT_* kind, as in
	 * "cache=yes"; or NULL. It may be asked before plug.
	 */
	const char *(*fault_needs)(struct iot_device *dev, unsigned int kind);
};

/*
 * Asks for the driver's service_interrupt routine, through the device's or its
 * controller's line. Requests merge, and wait for a driver if there is none.
 * Any context, with any lock held. iot_irq_raise_now() saves an IPI by running
 * the handler at once where it can, so its caller must hold no spinlock.
 */
void iot_irq_raise(struct iot_device *dev);
void iot_irq_raise_now(struct iot_device *dev);

/* False while no rule, power cut or removal can affect @dev. */
static inline bool iot_fault_armed(const struct iot_device *dev)
{
	for (; dev; dev = dev->parent)
		if (unlikely(READ_ONCE(dev->faulty)))
			return true;
	return false;
}

/*
 * Runs one operation past the rules of @dev and its controller, and counts it
 * towards "every=". @offset is in bytes, on the medium or in the stream; a
 * serial line asks once a byte. Fills in all of @verdict. Any context.
 */
void iot_fault_judge(struct iot_device *dev, enum iot_operation op, u64 offset,
		     u64 length, struct iot_verdict *verdict);

/*
 * Whether one of @dev's bad ranges takes in the operation. It counts and heals
 * nothing: it is for hardware that must know ahead, as a dump device must.
 */
bool iot_fault_covers(struct iot_device *dev, enum iot_operation op, u64 offset,
		      u64 length);

/*
 * Whether an operation that was told to hang forever must still wait. It counts
 * nothing. Ask again after faults_changed. Any context, as are the next three.
 */
bool iot_fault_holds(struct iot_device *dev, enum iot_operation op, u64 offset,
		     u64 length);

/*
 * To be called at the last moment before an operation takes effect, under a
 * lock that power_cut waits for. Gives 0, or -IOT_EIO_POWER_FAILED if the power
 * is off or a rule cuts it now; the operation must then do nothing.
 */
int iot_fault_begin(struct iot_device *dev, enum iot_operation op, u64 offset,
		    u64 length);

/* Whether to pretend only, this time that the cache is told to make data safe. */
bool iot_fault_ignores_flush(struct iot_device *dev);

/* Whether to replace this block by iot_fault_noise(), and if so with what @seed. */
bool iot_fault_garbles(struct iot_device *dev, enum iot_operation op, u64 offset,
		       u64 length, u64 *seed);

/* Fills @data with the noise that @seed has at @offset of a medium or stream. */
void iot_fault_noise(void *data, size_t length, u64 seed, u64 offset);

/* 0, or the status of hardware that is gone, unpowered or offline. */
int iot_fault_offline(struct iot_device *dev);

/* Whether verdict.status is from a bad or error rule, and not worth a retry. */
static inline bool iot_fault_is_hard(int status)
{
	return status == -IOT_EIO_HARD_IO_ERROR ||
	       (status < 0 && status == iot_errno(status));
}

/* Flips one bit of @data, chosen by @noise. */
static inline void iot_fault_corrupt(void *data, size_t length, u32 noise)
{
	if (length)
		((u8 *)data)[(noise >> 3) % length] ^= BIT(noise & 7);
}

/*
 * Counts memory that holds a device's data against its limit and the machine's;
 * a store does so by itself. Gives 0, -IOT_EIO_MEMORY_LIMIT or, if the system
 * cannot spare it, -IOT_EIO_OUT_OF_MEMORY. Any context. Allocate it with
 * IOT_GFP_DATA, which never calls the OOM killer. That does not wait for swap,
 * so try again after a failure, as a store does.
 */
int iot_memory_charge(struct iot_device *dev, size_t bytes);
void iot_memory_uncharge(struct iot_device *dev, size_t bytes);

#define IOT_GFP_DATA (GFP_NOIO | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

#endif
