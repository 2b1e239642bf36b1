#include "core/cell.h"

#include <glib.h>
#include <inttypes.h>
#include <string.h>

static const char *const rat_names[] = {"unknown", "gsm", "umts", "lte", "nr"};

const char *rat_name(Rat rat)
{
    return rat_names[rat];
}

Rat rat_parse(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(rat_names); i++)
        if (g_ascii_strcasecmp(name, rat_names[i]) == 0)
            return (Rat)i;
    return RAT_UNKNOWN;
}

bool plmn_known(const Plmn *plmn)
{
    return plmn->mnc_digits != 0;
}

bool plmn_equal(const Plmn *a, const Plmn *b)
{
    return a->mcc == b->mcc && a->mnc == b->mnc && a->mnc_digits == b->mnc_digits;
}

bool plmn_matches(const Plmn *pattern, const Plmn *actual)
{
    if (!pattern->padded || actual->mnc_digits != 2)
        return plmn_equal(pattern, actual);
    return pattern->mcc == actual->mcc &&
           (pattern->mnc == actual->mnc || pattern->mnc == actual->mnc * 10);
}

uint8_t plmn_usual_mnc_digits(uint16_t mcc)
{
    const bool three = mcc == 302 || (mcc >= 310 && mcc <= 316) || mcc == 334 || mcc == 338 ||
                       mcc == 722 || mcc == 732;

    return three ? 3 : 2;
}

uint8_t plmn_shown_mnc_digits(const Plmn *plmn)
{
    /* 010 may be 10 or 01. */
    const bool sure = plmn->mnc < 100 && (plmn->mnc % 10 != 0 || plmn->mnc == 0);

    return plmn->padded && sure ? plmn_usual_mnc_digits(plmn->mcc) : plmn->mnc_digits;
}

/* 0 when `text` holds anything but digits. */
static size_t count_digits(const char *text)
{
    const size_t count = strspn(text, "0123456789");

    return text[count] == '\0' ? count : 0;
}

bool plmn_parse(const char *mcc, const char *mnc, Plmn *plmn)
{
    const size_t mnc_digits = count_digits(mnc);

    if (count_digits(mcc) != 3 || mnc_digits < 2 || mnc_digits > 3)
        return false;
    *plmn = (Plmn){
        .mcc = (uint16_t)g_ascii_strtoull(mcc, NULL, 10),
        .mnc = (uint16_t)g_ascii_strtoull(mnc, NULL, 10),
        .mnc_digits = (uint8_t)mnc_digits,
    };
    return true;
}

static bool network_matches(const Plmn *pattern, Rat pattern_rat, const Plmn *actual, Rat rat)
{
    return (pattern_rat == RAT_UNKNOWN || pattern_rat == rat) &&
           (!plmn_known(pattern) || plmn_matches(pattern, actual));
}

bool cell_equal(const CellId *a, const CellId *b)
{
    return a->id == b->id && a->rat == b->rat && plmn_equal(&a->plmn, &b->plmn);
}

bool cell_matches(const CellId *pattern, const CellId *actual)
{
    return pattern->id == actual->id &&
           network_matches(&pattern->plmn, pattern->rat, &actual->plmn, actual->rat);
}

bool tracking_area_equal(const TrackingArea *a, const TrackingArea *b)
{
    return a->tac == b->tac && a->rat == b->rat && plmn_equal(&a->plmn, &b->plmn);
}

bool tracking_area_matches(const TrackingArea *pattern, const TrackingArea *actual)
{
    return pattern->tac == actual->tac &&
           network_matches(&pattern->plmn, pattern->rat, &actual->plmn, actual->rat);
}

bool serving_equal(const Serving *a, const Serving *b)
{
    return a->rat == b->rat && plmn_equal(&a->plmn, &b->plmn) && a->has_tac == b->has_tac &&
           a->has_cell == b->has_cell && (!a->has_tac || a->tac == b->tac) &&
           (!a->has_cell || a->cell == b->cell);
}

bool serving_cell(const Serving *serving, CellId *cell)
{
    if (serving->has_cell)
        *cell = (CellId){.plmn = serving->plmn, .rat = serving->rat, .id = serving->cell};
    return serving->has_cell;
}

bool serving_tracking_area(const Serving *serving, TrackingArea *area)
{
    if (serving->has_tac)
        *area = (TrackingArea){.plmn = serving->plmn, .rat = serving->rat, .tac = serving->tac};
    return serving->has_tac;
}

G_GNUC_PRINTF(2, 3) static void add_word(Label *label, const char *format, ...)
{
    va_list arguments;

    if (label->text[0] != '\0')
        g_strlcat(label->text, " ", sizeof label->text);
    const size_t used = strlen(label->text);
    va_start(arguments, format);
    g_vsnprintf(label->text + used, (gulong)(sizeof label->text - used), format, arguments);
    va_end(arguments);
}

Label plmn_text(const Plmn *plmn)
{
    Label label = {0};

    if (plmn_known(plmn))
        add_word(&label, "%03u-%0*u", plmn->mcc, plmn_shown_mnc_digits(plmn), plmn->mnc);
    else
        add_word(&label, "unknown");
    return label;
}

static Label network_text(Rat rat, const Plmn *plmn)
{
    Label label = {0};

    if (rat != RAT_UNKNOWN)
        for (size_t i = 0; rat_names[rat][i]; i++)
            label.text[i] = g_ascii_toupper(rat_names[rat][i]);
    if (plmn_known(plmn))
        add_word(&label, "%s", plmn_text(plmn).text);
    return label;
}

static void add_cell(Label *label, Rat rat, uint64_t id)
{
    add_word(label, "0x%0*" PRIX64, (rat == RAT_NR ? NCI_BITS : ECI_BITS) / 4, id);
}

static void add_tac(Label *label, Rat rat, uint32_t tac)
{
    add_word(label, "TAC 0x%0*" PRIX32, rat == RAT_NR ? 6 : 4, tac);
}

Label cell_text(const CellId *cell)
{
    Label label = network_text(cell->rat, &cell->plmn);

    add_cell(&label, cell->rat, cell->id);
    return label;
}

Label tracking_area_text(const TrackingArea *area)
{
    Label label = network_text(area->rat, &area->plmn);

    add_tac(&label, area->rat, area->tac);
    return label;
}

Label serving_text(const Serving *serving)
{
    Label label = network_text(serving->rat, &serving->plmn);

    if (serving->has_tac)
        add_tac(&label, serving->rat, serving->tac);
    if (serving->has_cell) {
        add_word(&label, "cell");
        add_cell(&label, serving->rat, serving->cell);
    }
    if (label.text[0] == '\0')
        add_word(&label, "no service");
    return label;
}
