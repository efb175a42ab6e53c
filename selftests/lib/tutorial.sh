# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

# assert_runs_as_written PAGE: runs its console blocks in the current folder. There, "# " starts a
# command and any other line is its output.
assert_runs_as_written() {
	awk '/^```/ { inside = $0 == "```console"; next } inside' "$1" >expected
	(($(wc -l <expected) > 20))
	sed -n 's/^# //p' expected | while IFS= read -r command; do
		echo "# $command"
		eval "$command" </dev/null 2>&1 || true
	done >actual
	diff -u expected actual
}
