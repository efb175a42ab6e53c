# SPDX-License-Identifier: GPL-2.0
# Distributions backport interfaces, so the headers are asked, not the version.
# $(call iot-probe,NAME,header under include/linux,regular expression)
iot-probe = $(shell grep -qsE '$(3)' $(srctree)/include/linux/$(2) && echo -DIOT_HAVE_$(1))

iot-features := $(call iot-probe,BLK_MODE,blkdev.h,blk_mode_t)
iot-features += $(call iot-probe,BLK_ALLOC_LIMITS,blkdev.h,define blk_alloc_disk.lim)
iot-features += $(call iot-probe,BLK_FEATURES,blkdev.h,BLK_FEAT_WRITE_CACHE)
iot-features += $(call iot-probe,BLK_MQ_SHOULD_MERGE,blk-mq.h,BLK_MQ_F_SHOULD_MERGE\s*=)
iot-features += $(call iot-probe,BLK_STS_RESV_CONFLICT,blk_types.h,define BLK_STS_RESV_CONFLICT)
iot-features += $(call iot-probe,BD_MAPPING,blk_types.h,bd_mapping;)
iot-features += $(call iot-probe,VM_FLAGS_SET,mm.h,void vm_flags_set)
iot-features += $(call iot-probe,CONST_UEVENT,device/class.h,dev_uevent..const struct device)
iot-features += $(call iot-probe,CONST_MATCH,device/bus.h,match.*const struct device_driver)
iot-features += $(call iot-probe,IRQ_MOVE_PCNTXT,irq.h,IRQ_MOVE_PCNTXT\s*=)
iot-features += $(call iot-probe,KMSG_DUMP_DETAIL,kmsg_dump.h,struct kmsg_dump_detail)
iot-features += $(call iot-probe,HRTIMER_SETUP,hrtimer.h,void hrtimer_setup.struct)
iot-features += $(call iot-probe,KTHREAD_RUN_WORKER,kthread.h,define kthread_run_worker)
iot-features += $(call iot-probe,HEX_H,hex.h,hex_to_bin)
iot-features += $(call iot-probe,CONTEXT_ANALYSIS,compiler-context-analysis.h,__cond_acquires_shared)
iot-features += $(call iot-probe,REVALIDATE_NAME,dcache.h,d_revalidate..struct inode)
iot-features += $(call iot-probe,SET_DEFAULT_D_OP,dcache.h,set_default_d_op)
iot-features += $(call iot-probe,INODE_JUST_DROP,fs.h,inode_just_drop)
iot-features += $(call iot-probe,MNT_IDMAP,fs.h,int simple_setattr.struct mnt_idmap)
iot-features += $(call iot-probe,INODE_CTIME_SETTER,fs.h,inode_set_ctime_to_ts)
iot-features += $(call iot-probe,INODE_TIME_SETTERS,fs.h,inode_set_mtime_to_ts)
iot-features += $(call iot-probe,TTY_SIZE_WRITE,tty_driver.h,ssize_t ..write.)
iot-features += $(call iot-probe,TTY_SIZE_RECEIVE,tty_port.h,size_t ..receive_buf)
iot-features += $(call iot-probe,TTY_U8_XCHAR,tty_driver.h,send_xchar.*u8 ch)
iot-features += $(call iot-probe,TTY_NO_WORKQUEUE,tty_driver.h,TTY_DRIVER_NO_WORKQUEUE)
iot-features += $(call iot-probe,TTY_BOOL_CARRIER,tty_port.h,bool ..carrier_raised)

# $(call iot-probe-export,NAME,symbol): exported, and not only to the modules of a namespace.
iot-probe-export = $(shell grep -qsE '\s$(2)\s+vmlinux\s+\w+\s*$$' $(objtree)/Module.symvers && \
	echo -DIOT_HAVE_$(1))

iot-features += $(call iot-probe-export,E820_RAW,e820__mapped_raw_any)
