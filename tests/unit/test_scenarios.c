#include <glob.h>

#include "tests/unit/scenario.h"
#include "tests/unit/unit.h"

static glob_t find_scenarios(void)
{
    glob_t found = {0};

    glob("tests/scenario/*.scn", 0, NULL, &found);
    return found;
}

START_TEST(scenario)
{
    glob_t found = find_scenarios();

    ck_assert_msg(found.gl_pathc > 0, "no scenarios: run from the top of the source tree");
    scenario_run(found.gl_pathv[_i]);
    globfree(&found);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("scenarios");
    TCase *files = tcase_create("scenarios");
    glob_t found = find_scenarios();

    tcase_set_timeout(files, 120);
    tcase_add_loop_test(files, scenario, 0, MAX((int)found.gl_pathc, 1));
    suite_add_tcase(suite, files);
    globfree(&found);
    return suite;
}
