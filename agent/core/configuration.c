#include "core/configuration.h"

#include "core/error.h"
#include "core/valid_period.h"

static void free_trigger(void *trigger)
{
    trigger_free(trigger);
}

static void clear_valid_period(void *period)
{
    g_free(((ValidPeriod *)period)->id);
}

static Profile profile_empty(void)
{
    const Profile profile = {
        .triggers = g_ptr_array_new_with_free_func(free_trigger),
        .valid_periods = g_array_new(FALSE, TRUE, sizeof(ValidPeriod)),
    };

    g_array_set_clear_func(profile.valid_periods, clear_valid_period);
    return profile;
}

static void profile_clear(Profile *profile)
{
    g_ptr_array_unref(profile->triggers);
    g_array_unref(profile->valid_periods);
}

bool profile_is_empty(const Profile *profile)
{
    return !profile->has_contents && !profile->has_interval && profile->triggers->len == 0 &&
           profile->valid_periods->len == 0;
}

Configuration *configuration_new(void)
{
    Configuration *configuration = g_new0(Configuration, 1);

    configuration->ordinary = profile_empty();
    configuration->emergency = profile_empty();
    configuration->warnings = g_ptr_array_new_with_free_func(g_free);
    return configuration;
}

void configuration_free(Configuration *configuration)
{
    if (!configuration)
        return;
    profile_clear(&configuration->ordinary);
    profile_clear(&configuration->emergency);
    g_free(configuration->access_type);
    g_free(configuration->positioning_method);
    g_ptr_array_unref(configuration->warnings);
    g_free(configuration);
}

/* Every old trigger goes whose id comes again, so that one id may name several. */
static void add_triggers(GPtrArray *triggers, const GPtrArray *added)
{
    g_autoptr(GHashTable) ids = g_hash_table_new(g_str_hash, g_str_equal);

    for (guint i = 0; i < added->len; i++)
        g_hash_table_add(ids, ((Trigger *)added->pdata[i])->id);
    for (guint i = triggers->len; i-- > 0;)
        if (g_hash_table_contains(ids, ((Trigger *)triggers->pdata[i])->id))
            g_ptr_array_remove_index(triggers, i);
    for (guint i = 0; i < added->len; i++)
        g_ptr_array_add(triggers, trigger_copy(added->pdata[i]));
}

static bool period_replaced(const ValidPeriod *old, const GArray *added)
{
    for (guint i = 0; i < added->len; i++) {
        const ValidPeriod *period = &g_array_index(added, ValidPeriod, i);

        if (old->id ? g_strcmp0(old->id, period->id) == 0 : valid_period_equal(old, period))
            return true;
    }
    return false;
}

static void add_valid_periods(GArray *periods, const GArray *added)
{
    for (guint i = periods->len; i-- > 0;)
        if (period_replaced(&g_array_index(periods, ValidPeriod, i), added))
            g_array_remove_index(periods, i);
    for (guint i = 0; i < added->len; i++) {
        ValidPeriod period = g_array_index(added, ValidPeriod, i);

        period.id = g_strdup(period.id);
        g_array_append_val(periods, period);
    }
}

static void add_profile(Profile *profile, const Profile *added)
{
    profile->has_contents |= added->has_contents;
    profile->contents |= added->contents;
    if (added->has_interval) {
        profile->has_interval = true;
        profile->interval_s = added->interval_s;
    }
    add_triggers(profile->triggers, added->triggers);
    add_valid_periods(profile->valid_periods, added->valid_periods);
}

static void replace_if_given(char **text, const char *given)
{
    if (!given)
        return;
    g_free(*text);
    *text = g_strdup(given);
}

static void add_configuration(Configuration *configuration, const Configuration *added)
{
    add_profile(&configuration->ordinary, &added->ordinary);
    add_profile(&configuration->emergency, &added->emergency);
    replace_if_given(&configuration->access_type, added->access_type);
    replace_if_given(&configuration->positioning_method, added->positioning_method);
}

static void copy_warnings(Configuration *to, const Configuration *from)
{
    for (guint i = 0; i < from->warnings->len; i++)
        g_ptr_array_add(to->warnings, g_strdup(from->warnings->pdata[i]));
}

Configuration *configuration_copy(const Configuration *configuration)
{
    Configuration *copy = configuration_new();

    copy->scope = configuration->scope;
    add_configuration(copy, configuration);
    copy_warnings(copy, configuration);
    return copy;
}

static gboolean same_trigger(const void *a, const void *b)
{
    return trigger_equal(a, b);
}

/* In any order: a document groups triggers by kind. */
static bool triggers_equal(const GPtrArray *a, GPtrArray *b)
{
    g_autoptr(GPtrArray) unmatched = g_ptr_array_new();
    guint found;

    g_ptr_array_extend(unmatched, b, NULL, NULL);
    for (guint i = 0; i < a->len; i++) {
        if (!g_ptr_array_find_with_equal_func(unmatched, a->pdata[i], same_trigger, &found))
            return false;
        g_ptr_array_remove_index(unmatched, found);
    }
    return unmatched->len == 0;
}

static bool profile_equal(const Profile *a, const Profile *b)
{
    if (a->has_contents != b->has_contents || a->contents != b->contents ||
        a->has_interval != b->has_interval || (a->has_interval && a->interval_s != b->interval_s) ||
        !triggers_equal(a->triggers, b->triggers) || a->valid_periods->len != b->valid_periods->len)
        return false;
    for (guint i = 0; i < a->valid_periods->len; i++)
        if (!valid_period_equal(&g_array_index(a->valid_periods, ValidPeriod, i),
                                &g_array_index(b->valid_periods, ValidPeriod, i)))
            return false;
    return true;
}

bool configuration_equal(const Configuration *a, const Configuration *b)
{
    return a->scope == b->scope && profile_equal(&a->ordinary, &b->ordinary) &&
           profile_equal(&a->emergency, &b->emergency) &&
           g_strcmp0(a->access_type, b->access_type) == 0 &&
           g_strcmp0(a->positioning_method, b->positioning_method) == 0;
}

/* Takes `text`. */
static void warn_once(GPtrArray *warnings, char *text)
{
    if (g_ptr_array_find_with_equal_func(warnings, text, g_str_equal, NULL))
        g_free(text);
    else
        g_ptr_array_add(warnings, text);
}

static void warn_about(const Profile *profile, GPtrArray *warnings)
{
    g_autoptr(GHashTable) ids = g_hash_table_new(g_str_hash, g_str_equal);
    const char *repeated = NULL;
    const char *any_area = NULL;
    bool has_area = false;

    for (guint i = 0; i < profile->triggers->len; i++) {
        Trigger *trigger = profile->triggers->pdata[i];

        if (!g_hash_table_add(ids, trigger->id))
            repeated = trigger->id;
        if (trigger->kind == TRIGGER_AREA && trigger->edge == EDGE_ANY)
            any_area = trigger->id;
        else if (trigger->kind == TRIGGER_AREA)
            has_area = true;
    }
    if (repeated)
        warn_once(warnings, g_strdup_printf("several triggers have the id \"%s\": reports cannot "
                                            "tell them apart",
                                            repeated));
    if (any_area && !has_area)
        warn_once(warnings, g_strdup_printf("trigger \"%s\" will never fire: it watches for any "
                                            "area change, and the criteria name no area",
                                            any_area));
}

static bool check_limits(const Profile *profile, GError **error)
{
    if (profile->triggers->len > MAX_TRIGGERS)
        return set_error(error, SLMC_ERROR_LIMIT, "%u triggers are more than the limit of %d",
                         profile->triggers->len, MAX_TRIGGERS);
    if (profile->valid_periods->len > MAX_VALID_PERIODS)
        return set_error(error, SLMC_ERROR_LIMIT, "%u valid periods are more than the limit of %d",
                         profile->valid_periods->len, MAX_VALID_PERIODS);
    return true;
}

Configuration *configuration_merge(const Configuration *current, const Configuration *incoming,
                                   GError **error)
{
    g_autoptr(Configuration) merged = configuration_new();

    if (current && incoming->scope == SCOPE_UPDATE)
        add_configuration(merged, current);
    add_configuration(merged, incoming);
    if (!check_limits(&merged->ordinary, error) || !check_limits(&merged->emergency, error))
        return NULL;
    copy_warnings(merged, incoming);
    warn_about(&merged->ordinary, merged->warnings);
    warn_about(&merged->emergency, merged->warnings);
    return g_steal_pointer(&merged);
}
