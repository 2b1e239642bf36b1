/* A run in words: at one moment, and at its end. */
#pragma once

#include <stdio.h>

#include "tools/slmctl/replay/player.h"
#include "tools/slmctl/replay/tally.h"

/* Prints one line, made printable. */
void say(FILE *stream, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* "1 report", "2 reports" */
Label counted(uint64_t count, const char *one, const char *several);
/* Seconds, with no more decimals than it needs. */
Label offset_text(int64_t offset_us);

/* What the device knows now, and why each trigger has or has not fired. */
void summary_print_moment(FILE *stream, const Player *player, const Tally *tally);
void summary_print(FILE *stream, const Player *player, const Tally *tally, const Trace *trace);
