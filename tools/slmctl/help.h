/* Help and shell completion, from the command table. With `command` NULL: for slmctl itself. */
#pragma once

#include "tools/slmctl/command.h"

void help_print(const Command *const *commands, const Command *command, const Option *common);
/* One word a line. "FILE" stands for file names, and an option that takes a value ends in "=". */
void help_complete(const Command *const *commands, const Command *command, const Option *common);
