/* Gives freed memory back to the system. Left alone, glibc keeps what one large document took. */
#pragma once

/* For the rest of the process's life. Call it before any thread starts. */
void heap_keep_lean(void);
