# `make bench` measures the ordinary build beside other programs; MEASURES='fix flash' picks some.

BENCH_PROGRAMS := $(BUILD)/bench/signal_listener $(BUILD)/bench/fix_cost

.PHONY: bench
.SECONDARY: $(call objects,$(wildcard tests/bench/*.c))

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@$(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS)

bench:
	@tools/install-dependencies build lab test bench
	@$(MAKE) -s $(PARALLEL) all $(BENCH_PROGRAMS)
	@SLMC_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/system:tests $(PYTHON) -m bench $(MEASURES)
