# SPDX-License-Identifier: GPL-2.0
# The hardware graph: /hw, IRIX's commands, libinvent and the sample drivers' source.

$(call install_data,iotree,$(RULESDIR),udev/rules/64-iotree-graph.rules)

$(call install_unit,iotree-classic,udev/units/iotree-hw.service,sysinit.target)
$(call install_link,iotree-classic,$(BINDIR)/hinv,iotree)
$(call install_link,iotree-classic,$(SBINDIR)/ioconfig,$(BINDIR)/iotree)
$(call install_folder,iotree-classic,/etc/iotree/ioconfig)
$(call install_data,iotree-classic,$(LIBDIR),$(BUILD)/libinvent/libinvent.so.1)

$(call install_link,iotree-dev,$(LIBDIR)/libinvent.so,libinvent.so.1)
$(call install_link,iotree-dev,$(INCLUDEDIR)/invent.h,iotree/invent.h)
$(call install_data,iotree-dev,$(LIBDIR)/pkgconfig,$(BUILD)/libinvent/invent.pc)
$(foreach name,setinvent endinvent setinvent_r getinvent_r endinvent_r,\
	$(call install_link,iotree-dev,$(MANDIR)/man3/$(name).3,getinvent.3))
$(call install_data,iotree-dev,$(DATADIR)/iotree/sample,\
	$(addprefix kmod/sample/,Makefile drum.c mbox.c mbox.ioconfig mydisk.c mytape.c))

# Other modules are linked against these.
ifneq ($(KDIR),)
$(dir $(MODULE))Module.symvers: $(MODULE) ;
$(call install_as,iotree-dkms,/usr/lib/modules/$(KERNEL_RELEASE)/extra/iotree.symvers,\
	$(dir $(MODULE))Module.symvers,data)
endif
