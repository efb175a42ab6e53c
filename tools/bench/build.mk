# SPDX-License-Identifier: GPL-2.0

.PHONY: bench

bench: deps
	@$(if $(PROFILE),$(NEED) linux-perf)
	@PYTHONPATH=tools /usr/bin/python3 -m bench.run $(KERNEL:%=--kernel %) $(ROUNDS:%=--rounds %) \
		$(SUITES:%=--suite %) $(CLOCK:%=--clock %) $(if $(PROFILE),--profile)
