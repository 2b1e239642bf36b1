# `make install` and `make deb`.

SYSCONFDIR ?= /etc
UNITDIR ?= $(PREFIX)/lib/systemd/system
# polkit reads rules from nowhere else under /usr, whatever the prefix.
POLKITDIR ?= /usr/share/polkit-1/rules.d
DATADIR = $(DESTDIR)$(PREFIX)/share
INSTALLED_SETTINGS = $(DESTDIR)$(SYSCONFDIR)/slmc/slmcd.conf

.PHONY: install deb

install: all
	install -D -t $(DESTDIR)$(PREFIX)/sbin $(BUILD)/slmcd
	install -D -t $(DESTDIR)$(PREFIX)/bin $(filter-out %/slmcd,$(PROGRAMS))
	for page in docs/man/*.[1-8]; do install -D -m 644 -t $(DATADIR)/man/man$${page##*.} $$page; done
	install -D -m 644 -t $(DATADIR)/doc/slmc/examples config/examples/* config/slmcd.conf
	install -D -m 644 -t $(DATADIR)/bash-completion/completions config/bash-completion/*
	install -D -m 644 -t $(DESTDIR)$(POLKITDIR) config/polkit/50-slmc.rules
	install -D -m 644 config/systemd/slmc.sysusers $(DESTDIR)$(PREFIX)/lib/sysusers.d/slmc.conf
	sed 's|/usr/sbin/|$(PREFIX)/sbin/|; s|/usr/bin/|$(PREFIX)/bin/|; s|/etc/slmc/|$(SYSCONFDIR)/slmc/|' \
		config/systemd/slmcd.service > $(BUILD)/slmcd.service
	install -D -m 644 -t $(DESTDIR)$(UNITDIR) $(BUILD)/slmcd.service
	test -e $(INSTALLED_SETTINGS) || install -D -m 644 config/slmcd.conf $(INSTALLED_SETTINGS)

# From a copy, since dpkg-buildpackage cleans the tree and writes beside it.
deb:
	@tools/install-dependencies build deb
	rm -rf $(BUILD)/deb
	mkdir -p $(BUILD)/deb/slmc
	cp -a Makefile LICENSE README.md agent config debian docs mk platform tests tools $(BUILD)/deb/slmc
	cd $(BUILD)/deb/slmc && MAKEFLAGS= dpkg-buildpackage --build=binary --no-sign
	lintian --allow-root --fail-on error,warning $(BUILD)/deb/*.changes
	@ls $(BUILD)/deb/*.deb
