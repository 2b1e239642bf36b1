# `make check-armhf` builds for 32-bit ARM and runs the unit and scenario tests under qemu-user.

ARMHF := arm-linux-gnueabihf
SYSROOT = $(abspath $(BUILD))/armhf-sysroot
ARMHF_LIBRARIES = $(SYSROOT)/usr/lib/$(ARMHF):$(SYSROOT)/lib/$(ARMHF)
ARMHF_MAKE = PKG_CONFIG_SYSROOT_DIR=$(SYSROOT) \
	PKG_CONFIG_LIBDIR=$(SYSROOT)/usr/lib/$(ARMHF)/pkgconfig:$(SYSROOT)/usr/share/pkgconfig \
	$(MAKE) $(PARALLEL) BUILD=$(BUILD)/armhf CC='$(ARMHF)-gcc --sysroot=$(SYSROOT)' \
	AR=$(ARMHF)-ar CFLAGS='-O2 -g -Werror' LDFLAGS='-Wl,-rpath-link,$(ARMHF_LIBRARIES)' \
	RUNNER='qemu-arm -L $(SYSROOT)'

.PHONY: armhf check-armhf

$(SYSROOT)/complete: tools/packages.txt
	rm -rf $(SYSROOT)
	tools/make-sysroot armhf $(SYSROOT)
	touch $@

armhf:
	@tools/install-dependencies build cross
	@$(MAKE) --no-print-directory $(SYSROOT)/complete
	+@$(ARMHF_MAKE) all

check-armhf: armhf
	+@$(ARMHF_MAKE) run-units
