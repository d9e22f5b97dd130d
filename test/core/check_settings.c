/* What holds for every setting of every preset. */
#include <string.h>

#include "api/context.h"
#include "check.h"

enum { PRESETS = 8, FORMS = 2 * PRESETS };

static const int presets[PRESETS] = {0, 1, 2, 3, 11, 12, 13, 14};

/* The forms are the presets for flow, and then those for stereo. */
static disflow_context *open_form(int form) {
    disflow_context *context = NULL;
    disflow_create(presets[form % PRESETS], &context, NULL);
    if (form >= PRESETS) {
        disflow_load_stereo_preset(context, presets[form % PRESETS], NULL);
    }
    return context;
}

static const char *name_of(int option) { return disflow_describe_option(option)->name; }

/* Valid, and unlike the present one. */
static double other_value(disflow_context *context, int option) {
    const disflow_option_info *info = disflow_describe_option(option);
    const double value = disflow_get(context, option);
    if (info->type == DISFLOW_REAL) {
        return value < 0 ? 0.9 : value == 0 ? 3 : value / 2;
    }
    return value < 0 ? 4 : value > info->min ? value - 1 : value + 1;
}

static bool have_one_method(const disflow_context *a, const disflow_context *b) {
    const df_method *p = &a->method, *q = &b->method;
    for (int option = 0; option < DF_OPTIONS; option++) {
        if ((float)df_get_option(p, option) != (float)df_get_option(q, option)) {
            return false;
        }
    }
    return memcmp(p->levels, q->levels, sizeof p->levels) == 0 &&
           memcmp(&p->sharpening, &q->sharpening, sizeof p->sharpening) == 0 &&
           p->keeps_finest_scale == q->keeps_finest_scale &&
           p->iterates_per_scale == q->iterates_per_scale;
}

static void what_a_getter_gave_changes_nothing(void) {
    for (int i = 0; i < FORMS * (DF_OPTIONS + 1); i++) {
        const int form = i % FORMS, changed = i / FORMS - 1;
        disflow_context *plain = open_form(form), *echoed = open_form(form);
        if (changed >= 0) {
            disflow_set(echoed, changed, other_value(plain, changed), NULL);
            disflow_set(plain, changed, other_value(plain, changed), NULL);
        }
        for (int option = 0; option < DF_OPTIONS; option++) {
            disflow_set(echoed, option, (float)disflow_get(echoed, option), NULL);
            CHECK(have_one_method(plain, echoed), "%s, form %d, after option %d", name_of(option),
                  form, changed);
        }
        disflow_destroy(plain);
        disflow_destroy(echoed);
    }
}

static void the_order_of_setters_does_not_matter(void) {
    for (int i = 0; i < FORMS * DF_OPTIONS * DF_OPTIONS; i++) {
        const int form = i % FORMS, options[] = {i / FORMS % DF_OPTIONS, i / FORMS / DF_OPTIONS};
        disflow_context *contexts[] = {open_form(form), open_form(form)};
        const double values[] = {other_value(*contexts, options[0]),
                                 other_value(*contexts, options[1])};
        for (int k = 0; k < 4; k++) {
            const int which = (k + k / 2) % 2;
            CHECK(disflow_set(contexts[k / 2], options[which], values[which], NULL) == DISFLOW_OK,
                  "%s", name_of(options[which]));
        }
        CHECK(have_one_method(contexts[0], contexts[1]), "%s and %s, form %d", name_of(options[0]),
              name_of(options[1]), form);
        disflow_destroy(contexts[0]);
        disflow_destroy(contexts[1]);
    }
}

static void a_preset_and_its_overrides_restore_the_method(void) {
    for (int i = 0; i < FORMS * DF_OPTIONS * 4; i++) {
        const int form = i % FORMS;
        disflow_context *saved = open_form(form), *restored = open_form(form / PRESETS * PRESETS);
        for (int k = 0; k < 4; k++) {
            const int option = (int)(random_bits() % DF_OPTIONS);
            disflow_set(saved, option,
                        k % 2 ? other_value(saved, option) : disflow_get(saved, option), NULL);
        }
        disflow_setting list[DF_OPTIONS + 2] = {{"format_version", DISFLOW_SETTINGS_VERSION},
                                                {"preset", disflow_get_preset(saved)}};
        size_t count = 2;
        for (int option = 0; option < DF_OPTIONS; option++) {
            if (disflow_is_set(saved, option)) {
                list[count++] = (disflow_setting){name_of(option), disflow_get(saved, option)};
            }
        }
        disflow_error warning, error;
        CHECK(disflow_restore(restored, list, count, &warning, &error) == DISFLOW_OK, "%s",
              error.message);
        CHECK(have_one_method(saved, restored) && !warning.message[0], "case %d", i);
        disflow_destroy(saved);
        disflow_destroy(restored);
    }
}

int main(void) {
    RUN(what_a_getter_gave_changes_nothing);
    RUN(the_order_of_setters_does_not_matter);
    RUN(a_preset_and_its_overrides_restore_the_method);
    return check_finish();
}
