#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The check of the tools' layers passes the tree, and refuses each kind of breach in a copy.
# shellcheck source=../lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"
# shellcheck source=../lib/layers.sh
. "$(dirname "$0")/../lib/layers.sh"

top=$(realpath "$(dirname "$0")/../..")

layers() {
	/usr/bin/python3 "$top/tools/lint/layers.py"
}

setup() {
	cp -r "$top"/tools "$scratch"
	cd "$scratch" || exit
}

test_the_tree_passes() {
	layers
}

test_the_tools_depend_on_each_other_one_way() {
	refused tools/store/store.cpp '#include "naming/transaction.hpp"' "store may not include" \
		tools/store/lock.cpp '#include <kernel/control.hpp>' "store may not include" \
		tools/base/file.cpp '#include "../cli/command.hpp"' "name ../cli/command.hpp from" \
		tools/numbering/match.cpp '#include "base/file.hpp"' "numbering does no I/O"
}

test_two_types_of_the_tools_do_not_share_a_name() {
	refused tools/store/lock.hpp 'struct Fd {};' "Fd is already the name of a type"
}

test_paths_under_run_are_listed_in_one_place() {
	refused tools/boot/steps.cpp 'auto flag = "/run/iotree/x";' "/run/iotree/x belongs in"
}

run_tests
