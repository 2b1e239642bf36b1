#include "tools/lab/server/users.h"

#include <string.h>

#include "codec/section.h"
#include "codec/text.h"
#include "platform/clock.h"
#include "platform/file.h"

#define MAX_FILE_BYTES ((size_t)4 * 1024 * 1024)

static const Key account_keys[] = {
    {"user-id", KEY_TEXT, .required = true},
    {"public-identity", KEY_TEXT},
    {"xpk-file", KEY_PATH},
    {"xpk-id", KEY_TEXT},
    {"xpk-derive", KEY_BOOL, "true"},
    {"groups", KEY_LIST},
    {"may-locate", KEY_BOOL, "true"},
    {"may-be-located", KEY_BOOL, "true"},
    {NULL},
};
static const Key *const account_tables[] = {account_keys, NULL};

static void account_free(void *data)
{
    Account *account = data;

    g_free(account->user_id);
    g_free(account->public_identity);
    xml_key_free(account->key);
    g_strfreev(account->groups);
    g_free(account);
}

static void user_free(void *data)
{
    User *user = data;

    g_free(user->id);
    g_free(user->public_identity);
    g_free(user->contact);
    g_free(user->server_identity);
    for (size_t i = 0; i < N_PUBLICATIONS; i++)
        g_free(user->tags[i]);
    g_clear_pointer(&user->affiliations, g_ptr_array_unref);
    g_free(user->callback_url);
    g_free(user);
}

static bool load_key(const Section *section, Account *account, GError **error)
{
    const char *path = section_text(section, "xpk-file");
    const char *derive_for = section_bool(section, "xpk-derive") ? account->user_id : NULL;
    g_autoptr(GError) cause = NULL;
    g_autoptr(Secret) xpk = path ? secret_read(path, &cause) : NULL;

    if (xpk)
        account->key = xml_key_new(xpk, section_text(section, "xpk-id"), derive_for, &cause);
    return !cause || section_refuse(section, "xpk-file", error, "%s", cause->message);
}

static bool add_account(Users *users, Section *section, GError **error)
{
    if (!g_str_equal(section_kind(section), "user"))
        return section_refuse(section, NULL, error, "every section must be [user NAME]");
    if (!section_bind(section, account_tables, error))
        return false;
    if (users_account(users, section_text(section, "user-id"))->user_id)
        return section_refuse(section, "user-id", error, "an earlier section has this user");

    Account *account = g_new(Account, 1);
    *account = (Account){
        .user_id = g_strdup(section_text(section, "user-id")),
        .public_identity = g_strdup(section_text(section, "public-identity")),
        .groups = g_strdupv((char **)section_list(section, "groups")),
        .may_locate = section_bool(section, "may-locate"),
        .may_be_located = section_bool(section, "may-be-located"),
    };
    g_ptr_array_add(users->accounts, account);
    return load_key(section, account, error);
}

bool users_load(Users *users, const char *path, GError **error)
{
    const Account anonymous = {
        .groups = g_new0(char *, 1), .may_locate = true, .may_be_located = true};

    users->accounts = g_ptr_array_new_with_free_func(account_free);
    users->all = g_ptr_array_new_with_free_func(user_free);
    g_ptr_array_add(users->accounts, g_memdup2(&anonymous, sizeof anonymous));
    if (!path)
        return true;

    g_autoptr(GBytes) bytes = file_read(path, MAX_FILE_BYTES, error);
    g_autofree char *text =
        bytes ? text_decode(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), error) : NULL;
    if (bytes && !text)
        g_prefix_error(error, "%s: ", path);

    g_autoptr(GPtrArray) sections = text ? sections_parse(text, path, error) : NULL;
    for (guint i = 0; sections && i < sections->len; i++) {
        if (!add_account(users, sections->pdata[i], error))
            return false;
    }
    return sections != NULL;
}

void users_clear(Users *users)
{
    g_clear_pointer(&users->all, g_ptr_array_unref);
    g_clear_pointer(&users->accounts, g_ptr_array_unref);
}

static bool is_user_part(const char *name, const char *uri)
{
    const char *colon = strchr(uri, ':');

    return colon && g_str_has_prefix(colon + 1, name) && colon[1 + strlen(name)] == '@';
}

bool user_id_matches(const char *a, const char *b)
{
    return a && b && (g_str_equal(a, b) || is_user_part(a, b) || is_user_part(b, a));
}

const Account *users_account(const Users *users, const char *id)
{
    for (guint i = 1; i < users->accounts->len; i++) {
        const Account *account = users->accounts->pdata[i];

        if (user_id_matches(account->user_id, id) || sip_uri_same(account->public_identity, id))
            return account;
    }
    return users->accounts->pdata[0];
}

User *users_find(const Users *users, Protocol protocol, const char *id)
{
    for (guint i = 0; id && i < users->all->len; i++) {
        User *user = users->all->pdata[i];

        if (user->protocol == protocol &&
            (user_id_matches(user->id, id) || g_strcmp0(user->public_identity, id) == 0))
            return user;
    }
    return NULL;
}

User *users_get(Users *users, Protocol protocol, const char *id)
{
    const Account *account = users_account(users, id);
    const char *user_id = account->user_id ? account->user_id : id;
    User *user = users_find(users, protocol, user_id);

    if (user && is_user_part(user->id, user_id)) {
        g_free(user->id);
        user->id = g_strdup(user_id);
    }
    if (user || users->all->len == MAX_USERS)
        return user;
    user = g_new(User, 1);
    *user = (User){.protocol = protocol,
                   .id = g_strdup(user_id),
                   .account = account,
                   .dialect = DIALECT_SCHEMA};
    g_ptr_array_add(users->all, user);
    return user;
}

bool user_is_bound(const User *user)
{
    return user && user->bound_until_us > clock_mono_us();
}

bool user_is_reachable(const User *user)
{
    return user && (user->public_identity ? user_is_bound(user) : user->callback_url != NULL);
}

bool user_in_group(const User *user, const char *group_id)
{
    if (!group_id)
        return false;
    return g_strv_contains((const char *const *)user->account->groups, group_id) ||
           (user->affiliations &&
            g_ptr_array_find_with_equal_func(user->affiliations, group_id, g_str_equal, NULL));
}

GPtrArray *users_fellows(const Users *users, const User *user, const char *group_id)
{
    GPtrArray *members = g_ptr_array_new();

    for (guint i = 0; i < users->all->len; i++) {
        User *other = users->all->pdata[i];

        if (other != user && other->protocol == user->protocol && user_is_reachable(other) &&
            user_in_group(other, group_id))
            g_ptr_array_add(members, other);
    }
    return members;
}
