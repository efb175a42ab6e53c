# SPDX-License-Identifier: GPL-2.0
# The targets that run tests. TESTS="collection[:test] ..." narrows the kselftests.

SANITIZE := -O0 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS

.PHONY: test test-host test-guests test-sanitize test-debug stress host-programs

host-programs: tools $(BUILD)/unit-tests

test test-host:
	@$(NEED) build guest test
	@echo "==> building the tools and their unit tests"
	@$(MAKE) host-programs
	@$(VM) suite --host $(if $(filter test,$@),--kselftests --scenarios $(TESTS))

test-guests:
	@$(NEED) build guest test
	@$(VM) suite --kselftests --scenarios $(TESTS)

test-sanitize:
	@$(MAKE) test-host BUILD=$(BUILD)/sanitize UNITY=yes STATIC_CXX=no CXXFLAGS='$(SANITIZE)'

test-debug:
	@$(NEED) build guest test debug
	@$(VM) suite --kselftests --kernel debug $(TESTS)

stress:
	@$(NEED) build guest test debug
	@$(VM) stress $(STRESS_SEED:%=--seed %) $(STRESS_SECONDS:%=--seconds %) \
		$(STRESS_CALLS:%=--calls %) $(STRESS_ROUNDS:%=--rounds %) $(KERNEL:%=--kernel %)
