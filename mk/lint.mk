# `make lint FILES='a.c b.py'` checks only those.

FILES ?= $(shell find agent platform tools tests -name '*.[ch]' -o -name '*.py') \
	$(wildcard config/bash-completion/*) \
	$(shell grep -rlE '^\#!/(usr/)?bin/(env )?(ba)?sh' .ci tools tests config debian)
LINT_C = $(filter %.c,$(FILES))
LINT_PYTHON = $(filter %.py,$(FILES))
LINT_SHELL = $(filter-out %.c %.h %.py,$(FILES))

.PHONY: lint format

lint:
	@tools/install-dependencies build lint
	@echo "  clang-format"
	@echo $(filter %.c %.h,$(FILES)) | xargs -r clang-format --dry-run --Werror
	@echo "  $(CC) -Werror"
	@echo $(filter-out tests/%,$(LINT_C)) | xargs -r -P $(JOBS) -n 16 $(CC) $(ALL_CFLAGS) -Werror -fsyntax-only
	@echo "  clang-tidy"
	@echo $(LINT_C) | xargs -r -P $(JOBS) -n 8 sh -c 'clang-tidy --quiet "$$@" -- $(subst ',,$(subst ",\",$(BASE_CFLAGS))) -fno-caret-diagnostics' -
	@echo "  includes"
	@tools/check-layers
	@echo "  shellcheck"
	@echo $(LINT_SHELL) | xargs -r shellcheck
	@echo "  flake8"
	@echo $(LINT_PYTHON) | xargs -r $(PYTHON) -m flake8

format:
	@echo $(filter %.c %.h,$(FILES)) | xargs -r clang-format -i
