# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# The real commands first ask logind, and complain that guests have none.
alias reboot='systemctl start --no-block --job-mode=replace-irreversibly reboot.target'
alias poweroff='systemctl start --no-block --job-mode=replace-irreversibly poweroff.target'
