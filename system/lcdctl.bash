# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for lcdctl(1). The program knows its own commands, and this machine's panels.
eval "$(LCDCTL_COMPLETE=bash lcdctl)"
