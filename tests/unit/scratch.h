/* A folder for one test, made at first use and removed when the test's process exits. */
#pragma once

/* The path of `name` inside it, valid for the whole test. */
const char *scratch_path(const char *name);
