# Tests. The sanitized programs are a second build, in $(BUILD)/asan.

SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined,float-cast-overflow \
	-fno-sanitize-recover=all
SANITIZED = $(MAKE) $(PARALLEL) BUILD=$(BUILD)/asan CFLAGS='$(SANITIZE) -Werror'

# Each tests/unit/test_NAME.c is a program; the folder's other files are linked into all of them.
UNIT_SOURCES := $(wildcard tests/unit/test_*.c)
UNIT_SUPPORT := $(BUILD)/libunit.a
UNITS := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(UNIT_SOURCES))
# `make unit UNIT=test_gad` runs one. RUNNER is an emulator, for a cross-build.
CHOSEN_UNITS := $(if $(UNIT),$(addprefix $(BUILD)/unit/,$(UNIT)),$(UNITS))

.PHONY: check sanitized unit run-units system
.SECONDARY: $(call objects,$(UNIT_SOURCES))

# check's macros do not meet the product's warning level.
$(BUILD)/obj/tests/%.o: WARNINGS := -Wall -Wextra -Wno-unused-parameter \
	-Wno-missing-field-initializers -Wno-format-extra-args

$(UNIT_SUPPORT): $(call objects,$(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c)))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/unit/%: $(BUILD)/obj/tests/unit/%.o $(UNIT_SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	@$(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS) $(shell $(PKG_CONFIG) --libs check)

run-units: $(CHOSEN_UNITS)
	@failed=0; for unit in $^; do G_SLICE=always-malloc $(RUNNER) $$unit || failed=1; done; \
		exit $$failed

unit:
	+@$(SANITIZED) run-units

sanitized:
	+@$(SANITIZED) all

# `make system PYTEST='-k kamailio'` runs some.
system: sanitized
	@$(MAKE) $(PARALLEL) all
	SLMC_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -n 4 tests/system $(PYTEST)

check:
	@tools/install-dependencies build lab test
	@$(MAKE) --no-print-directory unit
	@$(MAKE) --no-print-directory system
