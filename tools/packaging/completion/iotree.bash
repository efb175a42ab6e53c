# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for iotree and its classic commands. The program itself knows what may come next.

_iotree() {
	# shellcheck disable=SC2034 # _init_completion sets prev too
	local answer cur prev words cword

	_init_completion -n =: || return
	mapfile -t answer < <(iotree complete -- "${words[@]:0:cword}" "$cur" 2>/dev/null)
	case ${answer[0]-} in
	files | folders)
		[[ $cur != --*=* ]] || cur=${cur#*=}
		if [[ ${answer[0]} == files ]]; then _filedir; else _filedir -d; fi
		;;
	words)
		COMPREPLY=("${answer[@]:1}")
		COMPREPLY=("${COMPREPLY[@]%%$'\t'*}")
		;;
	esac
}

complete -F _iotree iotree "${BASH_SOURCE[0]##*/}"
