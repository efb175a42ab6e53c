#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What contributing.md promises of the build, and the lists that the manual must keep whole.
# shellcheck source=../lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"

top=$(realpath "$(dirname "$0")/../..")

# A copy of the tree, with a compiler that only makes its output file.
setup() {
	cp -a "$top"/{Makefile,include,tools,udev,selftests} "$scratch"
	cd "$scratch" || exit
	cat >fake-c++ <<-'EOF'
		#!/bin/sh
		[ "$1" != -dumpmachine ] || exec g++ "$1"
		while [ $# -gt 1 ]; do
			[ "$1" != -o ] || : >"$2"
			shift
		done
	EOF
	chmod +x fake-c++
}

plain_make() {
	env -i PATH="$PATH" make KDIR= "$@"
}

# compiled_by GOAL...: the sources
compiled_by() {
	plain_make CXX="$PWD/fake-c++" "$@" | awk '$1 == "CXX" { print $2 }'
}

test_an_edit_to_one_file_compiles_that_file_alone() {
	assert_contains "$(compiled_by build/iotree)" tools/base/file.cpp
	assert_equal "$(compiled_by -W tools/base/file.cpp build/iotree)" tools/base/file.cpp
	refute grep unity/ <(plain_make -n install)
}

test_only_the_goals_for_using_the_product_start_with_unity() {
	assert_contains "$(plain_make -n install)" build/unity/tools/base.cpp
	assert_contains "$(plain_make -n tools)" tools/base/file.cpp
	refute grep unity/ <(plain_make -n tools)
}

test_the_compilation_database_compiles() {
	local command

	plain_make compile_commands.json
	assert_equal "$(jq -r '.[].file' compile_commands.json | grep -c /tools/)" \
		"$(compgen -G 'tools/*/*.cpp' | wc -l)"
	mapfile -t command < <(jq -r '.[] | select(.file | endswith("/capture/folder.cpp")) |
		.arguments[]' compile_commands.json)
	"${command[@]}" -fsyntax-only
}

# assert_lists PAGE WORD...
assert_lists() {
	local word

	(($# > 3)) || fail "the code has too few of them: ${*:2}"
	for word in "${@:2}"; do
		grep -qwF -- "$word" "$top/Documentation/$1" || fail "$1 lacks $word"
	done
}

test_the_manual_lists_every_state_file_call_and_module_parameter() {
	local words

	mapfile -t words < <(grep -oP '"\K/run/[^"]*iotree[^"]*' tools/base/run_paths.hpp)
	assert_lists administration/boot-and-hotplug.md "${words[@]}"
	mapfile -t words < <(grep -rhoP '^#define \KCF[A-Z]+(?=\s+_IO)' include/uapi)
	assert_lists man/config.4 "${words[@]}"
	mapfile -t words < <(grep -rhoP '^MODULE_PARM_DESC\(\K\w+' --exclude-dir=sample "$top/kmod")
	assert_lists emulation/module-parameters.md "${words[@]}"
	assert_lists man/config.4 "${words[@]}"
}

run_tests
