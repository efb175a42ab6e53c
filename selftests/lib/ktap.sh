# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Tests in bash that print KTAP. Write each as a function test_a_sentence and end with run_tests.
# A test runs in a subshell under "set -e", so any command that fails ends it, with its line.
# It has an empty folder, $scratch. Functions setup and teardown, if defined, surround each test.

fail() {
	echo "$*" >&2
	exit 1
}

# Reported, and never counted as a pass.
skip() {
	echo "$*" >"$scratch.skip"
	exit 4
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
	[[ $1 == "$2" ]] || fail "line ${BASH_LINENO[0]}: got '$1', expected '$2'"
}

# assert_contains TEXT PART
assert_contains() {
	[[ $1 == *"$2"* ]] || fail "line ${BASH_LINENO[0]}: '$2' is not in '$1'"
}

# assert_matches TEXT REGEX
assert_matches() {
	[[ $1 =~ $2 ]] || fail "line ${BASH_LINENO[0]}: '$1' does not match '$2'"
}

# assert_fails STATUS MESSAGE COMMAND...: it exits with STATUS, and its output holds MESSAGE
assert_fails() {
	local expected=$1 message=$2 output status=0

	shift 2
	output=$("$@" 2>&1) || status=$?
	[[ $status == "$expected" && $output == *"$message"* ]] ||
		fail "line ${BASH_LINENO[0]}: $*: got status $status and '$output'," \
			"expected $expected and '$message'"
}

# refute COMMAND...: for "! COMMAND", which "set -e" ignores
refute() {
	! "$@" || fail "line ${BASH_LINENO[0]}: $* succeeded"
}

# wait_until COMMAND...: gives up after $patience seconds
wait_until() {
	local deadline=$((SECONDS + ${patience:-120}))

	until "$@"; do
		((SECONDS < deadline)) || fail "line ${BASH_LINENO[0]}: gave up waiting for: $*"
		sleep 0.2
	done
}

# defer COMMAND...: run it when the test ends, however it ends; the latest goes first
defer() {
	ktap_deferred="${*@Q}; $ktap_deferred"
}

ktap_run_one() {
	set -eE -o pipefail
	shopt -s inherit_errexit
	trap 'echo "${BASH_SOURCE[0]##*/}:$LINENO: status $?: $BASH_COMMAND" >&2' ERR
	trap 'set +e; trap - ERR; eval "$ktap_deferred"' EXIT
	ktap_deferred=
	if declare -F teardown >/dev/null; then defer teardown; fi
	if declare -F setup >/dev/null; then setup; fi
	"$1"
}

# The functions named test_*, in the order in which they were written.
ktap_find_tests() {
	local name

	shopt -s extdebug
	for name in $(compgen -A function test_); do declare -F "$name"; done |
		sort -k2,2n | cut -d' ' -f1
}

# Runs the tests, or those whose name holds $ONLY.
run_tests() {
	local tests=() name title line folder status number=0 failed=0

	for name in $(ktap_find_tests); do
		[[ $name != *"${ONLY:-}"* ]] || tests+=("$name")
	done
	folder=$(mktemp -d) || exit
	printf 'KTAP version 1\n1..%d\n' "${#tests[@]}"
	set +e
	for name in "${tests[@]}"; do
		number=$((number + 1))
		scratch=$folder/$number
		mkdir "$scratch"
		(ktap_run_one "$name") >"$scratch.log" 2>&1
		status=$?
		title=${name#test_}
		title="$number ${title//_/ }"
		if ((status == 0)); then
			echo "ok $title"
		elif [[ -e $scratch.skip ]]; then
			echo "ok $title # SKIP $(<"$scratch.skip")"
		else
			while IFS= read -r line || [[ $line ]]; do echo "# $line"; done <"$scratch.log"
			echo "not ok $title"
			failed=1
		fi
	done
	rm -rf --one-file-system "$folder"
	return "$failed"
}
