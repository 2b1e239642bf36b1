# libFuzzer under ASan and UBSan, in $(BUILD)/fuzz. Each tests/fuzz/fuzz_NAME.c is a target, with
# its first inputs in tests/fuzz/seeds/NAME. `make fuzz FUZZ=trace FUZZ_SECONDS=600` runs one.

FUZZ ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SECONDS ?= 120
FUZZ_RUNS ?= 10000
FUZZ_CC ?= clang

FUZZ_BUILD = $(MAKE) $(PARALLEL) BUILD=$(BUILD)/fuzz CC='$(FUZZ_CC)' WARNINGS=-w \
	CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link'
FUZZ_SOURCES := $(call sources,agent/core agent/codec tools/trace) tools/slmctl/area_input.c \
	$(addprefix platform/,clock.c file.c modem/location.c url.c) \
	$(addprefix platform/sip/,address.c auth.c framer.c message.c) tests/fuzz/fuzz.c
FUZZERS := $(addprefix $(BUILD)/fuzz_,$(FUZZ))
FUZZ_ENVIRONMENT := G_SLICE=always-malloc G_DEBUG=fatal-criticals ASAN_OPTIONS=handle_sigtrap=1

.PHONY: fuzz fuzz-short run-fuzzers
.SECONDARY: $(call objects,$(wildcard tests/fuzz/*.c))

$(BUILD)/libfuzzed.a: $(call objects,$(FUZZ_SOURCES))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(BUILD)/libfuzzed.a
	@echo "  LD  $@"
	@$(CC) $(ALL_LDFLAGS) -fsanitize=fuzzer -o $@ $^ $(LIBS)

# What a target learns is kept in $(CORPUS), and an input that fails beside its log.
run-fuzzers: $(FUZZERS)
	@failed=0; for name in $(FUZZ); do \
		corpus=$(BUILD)/$(CORPUS)/$$name; log=$(BUILD)/$$name.log; mkdir -p $$corpus; \
		if $(FUZZ_ENVIRONMENT) $(BUILD)/fuzz_$$name $(FUZZ_OPTIONS) \
			-timeout=30 -max_len=8192 -print_funcs=0 -artifact_prefix=$(BUILD)/$$name- \
			$$corpus tests/fuzz/seeds/$$name >$$log 2>&1; \
		then echo "  $$name: $$(tail -n 1 $$log)"; \
		else grep -v '^#[0-9]' $$log | tail -n 60; echo "  $$name: FAILED, see $$log"; failed=1; fi; \
	done; exit $$failed

fuzz:
	@tools/install-dependencies build fuzz
	+@$(FUZZ_BUILD) run-fuzzers CORPUS=corpus FUZZ_OPTIONS='-max_total_time=$(FUZZ_SECONDS)'

fuzz-short:
	@tools/install-dependencies build fuzz
	@rm -rf $(BUILD)/fuzz/short-corpus
	+@$(FUZZ_BUILD) run-fuzzers CORPUS=short-corpus \
		FUZZ_OPTIONS='-seed=1 -runs=$(FUZZ_RUNS) -max_total_time=8'
