# `make` only builds. `make demo` and `make check` first install what is missing.

VERSION := 0.1.0
BUILD ?= build
PREFIX ?= /usr/local
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
PYTHON := /usr/bin/python3
JOBS := $(shell nproc)
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) --no-print-directory

# `make WITHOUT='sip modem'` leaves features out: each one's libraries, and its sources, for which a
# file of its name in an absent/ folder stands in.
FEATURES := sip http listener modem gpsd
sip_PACKAGES := sofia-sip-ua libssl
sip_SOURCES := platform/sip/% agent/service/sip/% agent/service/sip_link.c agent/service/mc/%
http_PACKAGES := libcurl
http_SOURCES := platform/http_client/%
listener_PACKAGES := libmicrohttpd gnutls
listener_SOURCES := platform/http_server/%
modem_PACKAGES := mm-glib
modem_SOURCES := platform/modem/%
gpsd_PACKAGES := libgps
gpsd_SOURCES := platform/gpsd/%

$(if $(filter-out $(FEATURES),$(WITHOUT)),$(error WITHOUT takes any of: $(FEATURES)))
WITH := $(filter-out $(WITHOUT),$(FEATURES))
LEFT_OUT := $(foreach feature,$(WITHOUT),$($(feature)_SOURCES)) $(patsubst %,\%/absent/%.c,$(WITH))
PACKAGES := glib-2.0 gio-unix-2.0 jansson expat sqlite3 libcrypto \
	$(foreach feature,$(WITH),$($(feature)_PACKAGES))

WARNINGS := -Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wwrite-strings -Wundef -Wvla -Wno-unused-parameter \
	-Wno-missing-field-initializers

# Asked for once, and only when a recipe needs them: the libraries may not be installed yet.
once = $(eval $(1) := $(2))$($(1))
PACKAGE_CFLAGS = $(call once,PACKAGE_CFLAGS,$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES))))
PACKAGE_LIBS = $(call once,PACKAGE_LIBS,$(shell $(PKG_CONFIG) --libs $(PACKAGES)))

BASE_CFLAGS = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DSLMC_VERSION='"$(VERSION)"' \
	-Iagent -I. $(PACKAGE_CFLAGS)
ALL_CFLAGS = $(BASE_CFLAGS) $(WARNINGS) -fvisibility=hidden -ffunction-sections -fdata-sections \
	$(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS = -Wl,--as-needed -Wl,--gc-sections $(CFLAGS) $(LDFLAGS)
LIBS = $(PACKAGE_LIBS) -lm

sources = $(sort $(wildcard $(addsuffix /*.c,$(1)) $(addsuffix /*/*.c,$(1))))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

LIBRARY_SOURCES := $(filter-out $(LEFT_OUT), \
	$(call sources,agent/core agent/codec agent/service platform tools/trace))
SLMCD_SOURCES := $(call sources,agent/daemon)
SLMCTL_SOURCES := $(call sources,tools/slmctl)
LAB_SOURCES := $(call sources,tools/lab)
SOURCES := $(LIBRARY_SOURCES) $(SLMCD_SOURCES) $(SLMCTL_SOURCES) $(LAB_SOURCES)
LIBRARY := $(BUILD)/libslmc.a
PROGRAMS := $(BUILD)/slmcd $(BUILD)/slmctl $(if $(WITHOUT),,$(BUILD)/slmc-lab)

.PHONY: all clean dependencies libraries-present
.DELETE_ON_ERROR:

all: $(PROGRAMS)

libraries-present:
	@$(PKG_CONFIG) --exists --print-errors $(PACKAGES) || \
		{ echo "Libraries are missing: 'make dependencies' installs them." >&2; exit 1; }

$(BUILD)/obj/%.o: %.c | libraries-present
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

# Rewritten only when the list changes, so that the library follows WITHOUT and removed files.
$(BUILD)/members: libraries-present
	@mkdir -p $(@D)
	@echo $(LIBRARY_SOURCES) | cmp -s - $@ || echo $(LIBRARY_SOURCES) > $@

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES)) $(BUILD)/members
	@rm -f $@
	@$(AR) qcs $@ $(filter %.o,$^)

$(BUILD)/slmcd: $(call objects,$(SLMCD_SOURCES)) $(LIBRARY)
$(BUILD)/slmctl: $(call objects,$(SLMCTL_SOURCES)) $(LIBRARY)
$(BUILD)/slmc-lab: $(call objects,$(LAB_SOURCES)) $(LIBRARY)
$(PROGRAMS):
	@echo "  LD  $@"
	@$(CC) $(ALL_LDFLAGS) -o $@ $(filter %.o,$^) $(LIBRARY) $(LIBS)

dependencies:
	@tools/install-dependencies build

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(patsubst %.o,%.d,$(call objects,$(SOURCES) $(call sources,tests)))
