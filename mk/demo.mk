# `make demo [TRACE=file]` runs the whole product on loopback against a drive.

.PHONY: demo

# Through the environment, so that the file's name may hold any character.
demo: export DEMO_TRACE = $(or $(value TRACE),config/examples/demo-drive.csv)
demo:
	@tools/install-dependencies build lab
	@echo "Building in $(BUILD)/ ..."
	@$(MAKE) $(PARALLEL) all >/dev/null
	@tools/demo $(BUILD) "$$DEMO_TRACE"
