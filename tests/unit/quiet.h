#pragma once

/* Hides the messages and warnings that a test provokes on purpose. */
void quiet_log(void);
