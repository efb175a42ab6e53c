# SPDX-License-Identifier: GPL-2.0
# The targets that run tests. TESTS="collection[:test] ..." narrows the kselftests; for
# test-unit, it is a filter of GoogleTest's.

SANITIZE := -O0 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS

# evidence and hotplug need NVDIMMs and scsi_debug, which the arm64 guest lacks.
NAMING_SCENARIOS := rewiring boot_order table_survival root_by_name kills

.PHONY: test test-all test-unit test-host test-guests test-rest test-packages test-arm64 test-sanitize \
	test-debug test-crashtest stress host-programs

host-programs: tools $(BUILD)/unit-tests

# Many of these tests provoke warnings, which would look like failures.
test-unit:
	@$(NEED) build unit
	@$(MAKE) $(BUILD)/unit-tests
	@$(BUILD)/unit-tests --gtest_brief=1 $(if $(TESTS),--gtest_filter='$(TESTS)') \
		2>$(BUILD)/unit-tests.log || { echo "Their messages are in $(BUILD)/unit-tests.log."; false; }

test test-host:
	@$(NEED) build guest test
	@echo "==> building the tools and their unit tests"
	@$(MAKE) host-programs
	@$(VM) suite --host $(if $(filter test,$@),\
		--kselftests --scenarios --part quick --kernel $(or $(KERNEL),default) $(TESTS))

test-guests test-rest:
	@$(NEED) build guest test
	@$(VM) suite --kselftests --scenarios $(if $(filter test-rest,$@),--part rest) \
		$(KERNEL:%=--kernel %) $(TESTS)

test-packages:
	@$(NEED) build guest deb git
	@$(VM) scenario packages initramfs $(addprefix --kernel ,$(or $(KERNEL),6.1 6.12))
	@$(VM) scenario first_steps

test-arm64:
	@$(NEED) guest arm64
	@$(VM) suite --kselftests --kernel arm64 $(or $(TESTS),framework)
	@$(if $(TESTS),,$(VM) scenario --kernel arm64 $(NAMING_SCENARIOS))

test-all:
	@$(MAKE) -k -j1 test-host test-guests test-packages

test-sanitize:
	@$(MAKE) test-host BUILD=$(BUILD)/sanitize UNITY=yes STATIC_CXX=no CXXFLAGS='$(SANITIZE)'

test-debug:
	@$(NEED) build guest test debug
	@$(VM) suite --kselftests --kernel debug $(TESTS)

test-crashtest:
	@$(NEED) build guest test
	@$(VM) run --share selftests $(KERNEL:%=--kernel %) \
		'cd crashtest && SEEDS=10 STATES=1000 ./verdicts.sh'

stress:
	@$(NEED) build guest test debug
	@$(VM) stress $(STRESS_SEED:%=--seed %) $(STRESS_SECONDS:%=--seconds %) \
		$(STRESS_CALLS:%=--calls %) $(STRESS_ROUNDS:%=--rounds %) $(KERNEL:%=--kernel %)
