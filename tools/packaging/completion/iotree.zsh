#compdef iotree @PROGRAMS@
# SPDX-License-Identifier: GPL-2.0
# The program itself knows what may come next.

local -a answer
answer=("${(@f)$(iotree complete -- "${(@Q)words[1,CURRENT-1]}" "$PREFIX" 2>/dev/null)}")
compset -P '--[^=]#='
case $answer[1] in
files) _files ;;
folders) _files -/ ;;
words)
	shift answer
	answer=("${(@)${(@)answer//:/\\:}/$'\t'/:}")
	_describe iotree answer
	;;
esac
