# The system tests hand this program's random documents to xmllint and python3-cryptography.

$(BUILD)/sample-documents: $(call objects,tests/system/sample_documents.c tests/unit/random_document.c) $(LIBRARY)
	@$(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS)

.PHONY: samples
samples: sanitized
	@$(SANITIZED) $(BUILD)/asan/sample-documents

system: samples
