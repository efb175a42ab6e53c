# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests of a check of layers. Each defines "layers", which runs its check.

# refused FILE LINE COMPLAINT...: adds the lines, and expects one complaint for each
refused() {
	local expected=() said

	while (($#)); do
		echo "$2" >>"$1"
		expected+=("$1:$(wc -l <"$1"): $3")
		shift 3
	done
	said=$(layers) && fail "nothing was refused"
	for complaint in "${expected[@]}"; do assert_contains "$said" "$complaint"; done
	assert_equal "$(wc -l <<<"$said")" ${#expected[@]}
}
