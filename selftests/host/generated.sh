#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What comes from the table of commands: completion, --help and the manual pages.
# shellcheck source=../lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"

program=$(realpath "${IOTREE:-${BUILD:-build}/iotree}")

offered() {
	"$program" complete -- "$@" | cut -f1 | xargs
}

test_commands_groups_and_options_are_completed() {
	assert_equal "$(offered iotree renu)" 'words renumber'
	assert_equal "$(offered iotree media sa)" 'words save'
	assert_equal "$(offered iotree list --j)" 'words --json'
	assert_equal "$(offered /usr/sbin/ioscan --r)" 'words --root'
	assert_equal "$(offered iotree manual)" 'words'
}

test_values_are_completed_by_their_kind() {
	assert_equal "$(offered iotree export --format io)" 'words ioconfig ioconfig.conf'
	assert_equal "$(offered iotree export --format=js)" 'words json'
	assert_equal "$(offered iotree fault disk3 po)" 'words powerfail'
	assert_equal "$(offered iotree import '')" files
	assert_equal "$(offered iotree list --root '')" folders
}

test_device_and_class_names_come_from_the_table() {
	mkdir -p "$scratch/etc/iotree"
	cat >"$scratch/etc/iotree/instances" <<-'END'
		iotree-instances 1
		disk 7 sd /pci/0000-00/1f.2/scsi_ctlr/0/target/2/lun/0
		lan 0 e1000e /pci/0000-00/19.0
		end
	END
	assert_equal "$(offered iotree --root "$scratch" show '')" 'words disk7 lan0'
	assert_equal "$(offered iotree show --root="$scratch" d)" 'words disk7'
	assert_equal "$(offered iotree list --root "$scratch" -c '')" 'words disk lan'
}

test_each_command_has_a_page_that_formats_cleanly() {
	local command page

	"$program" manual-pages --date 2000-01-01 --release 1 "$scratch/own" "$scratch/classic"
	for command in $(offered iotree '' | cut -d' ' -f2-); do
		compgen -G "$scratch/own/iotree-${command}[-.]*"
	done
	assert_equal "$(groff -man -ww -z "$scratch"/*/*.8 2>&1)" ''
	page=$(groff -man -Tascii -P-cbou "$scratch/own/iotree-list.8")
	assert_contains "$page" '-c, --class CLASS'
	assert_contains "$page" 'iotree list --class disk --json'
	[[ -s $scratch/classic/ioscan.8 ]]
}

# Writes the pages, and prints the command of each: "iotree media save", "ioscan".
visible_commands() {
	"$program" manual-pages --date 2000-01-01 --release 1 "$scratch/own" "$scratch/classic"
	sed -n '/^\.SH SYNOPSIS/ { n; s/^\\fB\([^\\]*\)\\fR.*/\1/p }' \
		"$scratch"/own/iotree-*.8 "$scratch"/classic/*.8
}

test_each_command_is_listed_once_under_a_heading() {
	local commands listed indexed

	commands=$(visible_commands | sed -n 's/^iotree //p' | sort)
	assert_contains "$commands" 'media save'
	listed=$("$program" --help | sed -n 's/^  \([a-z]\+\( [a-z]\+\)\?\)  .*/\1/p')
	assert_equal "$(sort <<<"$listed")" "$commands"
	indexed=$(sed -n 's/\\-/ /g; s/^\\fBiotree \(.*\)\\fR(8)$/\1/p' "$scratch/own/iotree.8")
	assert_equal "$indexed" "$listed"
	assert_contains "$("$program" --help)" $'\nEmulated devices:\n  models '
	assert_contains "$(<"$scratch/own/iotree.8")" $'\n.SS Emulated devices\n'
}

test_help_fits_in_80_columns_apart_from_its_examples() {
	local name words help

	assert_equal "$("$program" --help | awk 'length > 80')" ''
	visible_commands >"$scratch/commands"
	while read -r name words; do
		# shellcheck disable=SC2086 # a command may be two words
		help=$(exec -a "$name" "$program" $words --help)
		assert_contains "$help" "Usage: $name${words:+ $words} [OPTIONS]"
		assert_equal "$(awk '/^Examples:/ { exit } length > 80 || /\t/' <<<"$help")" ''
	done <"$scratch/commands"
}

test_a_description_keeps_its_paragraphs_and_lists() {
	local help page

	help=$("$program" fault --help)
	assert_matches "$help" $'\\.\n\nA rule is '
	assert_matches "$help" $':\n\n  bad +[A-Z][^\n]*\n {13}[a-z]'
	visible_commands >/dev/null
	page=$(<"$scratch/own/iotree-fault.8")
	assert_contains "$page" $'\n.PP\nA rule is '
	assert_contains "$page" $'\n.TP\n\\fBbad\\fR\n'
}

test_each_file_format_and_dev_config_has_a_page_that_formats_cleanly() {
	local page

	for page in config.4 {iotree-{instances,json,class,directives,dump,machine,profile},iotree.conf}.5 \
		{path_to_inst,ioconfig,ioconfig.conf,ioperms,system,master,mtune}.5; do
		assert_equal "$(groff -t -man -ww -z "Documentation/man/$page" 2>&1)" ''
	done
	assert_equal "$(offered iotree export --format '')" \
		'words ioconfig ioconfig.conf json native path_to_inst'
}

test_a_mistyped_word_gets_a_suggestion() {
	assert_fails 2 "did you mean 'list'" "$program" lst
	assert_fails 2 "did you mean 'media save'" "$program" media sav
	assert_fails 2 "did you mean '--version'" "$program" --verison
	assert_fails 2 "did you mean '--json'" "$program" list --jsno
	assert_fails 2 "did you mean 'json'" "$program" export --format jsn
	assert_matches "$("$program" --version)" '^iotree [0-9]+\.[0-9]+\.[0-9]+$'
}

run_tests
