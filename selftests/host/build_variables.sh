#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Packagers' variables reach the compiler and the linker. Nothing is compiled.
# shellcheck source=../lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"

# stub NAME OUTPUT: a program that answers every question alike
stub() {
	printf '#!/bin/sh\necho %s\n' "$2" >"$scratch/$1"
	chmod +x "$scratch/$1"
}

setup() {
	stub other-gcc other-linux-gnu
	stub other-g++ other-linux-gnu
	stub other-pkg-config "-from\$1"
}

# clean_make [VARIABLE=VALUE... --] ARGUMENT...: with those variables as its whole environment
clean_make() {
	local variables=()

	if [[ " $* " == *" -- "* ]]; then
		while [[ $1 != -- ]]; do variables+=("$1") && shift; done
		shift
	fi
	env -i PATH="$scratch:$PATH" "${variables[@]}" make BUILD="$scratch/b" KDIR= "$@"
}

# Keeps the commands that would run, each on one line.
plan() {
	clean_make "$@" -n install | sed -z 's/\\\n//g' | tr -s ' \t' ' ' >"$scratch/plan"
}

# planned PART: the commands that hold it
planned() {
	grep -F -- "$1" "$scratch/plan"
}

packagers=(CC=other-gcc CXX=other-g++ PKG_CONFIG=other-pkg-config CPPFLAGS=-cppflag CFLAGS=-cflag
	CXXFLAGS=-cxxflag LDFLAGS=-ldflag LDLIBS=-ldlib DESTDIR=/stage PREFIX=/prefix
	SOURCE_DATE_EPOCH=86400)

assert_packagers_are_obeyed() {
	local file

	for file in obj/tools/cli/main.o "obj/$scratch/b/unity/tools/base.o"; do
		assert_matches "$(planned "-o $scratch/b/$file")" \
			'^other-g\+\+ .* -from--cflags .*-cppflag -cxxflag '
	done
	assert_matches "$(planned "-o $scratch/b/iotree ")" \
		'^other-g\+\+ -cxxflag .* -ldflag .* -from--libs -ldlib$'
	assert_matches "$(planned -shared)" '^other-gcc .* -cppflag -cflag -ldflag .* -ldlib$'
	assert_contains "$(planned install-files)" "DESTDIR='/stage' PREFIX='/prefix'"
	assert_contains "$(planned ' manual-pages ')" '--date 1970-01-02'
}

test_variables_come_from_the_command_line() {
	plan "${packagers[@]}"
	assert_packagers_are_obeyed
}

test_variables_come_from_the_environment() {
	plan "${packagers[@]}" --
	assert_packagers_are_obeyed
}

test_warnings_are_errors_only_on_request() {
	plan
	refute planned -Werror
	plan WERROR=yes
	assert_equal "$(planned -Werror)" "$(planned -Wall)"
	plan WERROR=yes --
	planned -Werror
}

test_a_cross_build_writes_its_pages_with_a_native_program() {
	plan CROSS_COMPILE=other- CXXFLAGS=-cxxflag LDFLAGS=-ldflag
	assert_matches "$(planned "-o $scratch/b/iotree ")" '^other-g\+\+ .* -from--libs'
	assert_matches "$(planned -shared)" '^other-gcc '
	assert_matches "$(planned ' manual-pages ')" "^$scratch/b/native/iotree "
	planned "-o $scratch/b/native/" >"$scratch/native"
	refute grep -E 'other-|-from|-cxxflag|-ldflag' "$scratch/native"

	plan CROSS_COMPILE=other- NATIVE_IOTREE=/bin/true
	assert_matches "$(planned ' manual-pages ')" '^/bin/true '
	refute planned /native/
}

test_commands_are_shown_on_request() {
	local compile=(CROSS_COMPILE=other- "$scratch/b/obj/tools/cli/main.o")

	refute grep -e -Wall <<<"$(clean_make "${compile[@]}")"
	assert_contains "$(clean_make V=1 "${compile[@]}")" 'other-g++ -std=c++20 -Wall'
}

test_missing_libraries_are_named_together() {
	assert_fails 2 'cannot be built without: fmt libudev libmnl' \
		clean_make PKG_CONFIG_LIBDIR="$scratch" -- tools
}

run_tests
