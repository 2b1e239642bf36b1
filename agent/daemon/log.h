/* Where GLib's log calls end up: one printable line each. */
#pragma once

typedef enum { LOG_TARGET_STDERR, LOG_TARGET_SYSLOG } LogTarget;
typedef enum { LOG_LEVEL_WARNING, LOG_LEVEL_INFO, LOG_LEVEL_DEBUG } LogLevel;

void log_setup(LogTarget target, LogLevel level);
