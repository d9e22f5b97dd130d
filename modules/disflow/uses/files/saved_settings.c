/* SPDX-License-Identifier: Apache-2.0 */
/* Restoring settings. Format 2 holds a preset and its overrides; format 1 held every setting. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "api/context.h"
#include "base/checks.h"
#include "uses/files/old_presets.h"

enum { SETTINGS_OF_1_0 = 44 }; /* a shorter list was written by hand */
enum { OLD_VALUES = sizeof old_values / sizeof *old_values };

typedef struct saved_list {
    const disflow_setting *entries;
    size_t count;
} saved_list;

static const double *find(saved_list saved, const char *name) {
    for (size_t i = 0; i < saved.count; i++) {
        if (strcmp(saved.entries[i].name, name) == 0) {
            return &saved.entries[i].value;
        }
    }
    return NULL;
}

static bool was_a_setting(const char *name) {
    for (int i = 0; i < OLD_VALUES; i++) {
        if (strcmp(old_values[i].name, name) == 0) {
            return true;
        }
    }
    return strcmp(name, "finest_scale_is_set") == 0;
}

/* Whether the list holds another value than that form of an old preset had. */
static bool departs(saved_list saved, const char *name, int form) {
    const double *value = find(saved, name);
    for (int i = 0; value && i < OLD_VALUES; i++) {
        if (old_values[i].forms >> form & 1 && strcmp(old_values[i].name, name) == 0) {
            return fabs(*value - old_values[i].value) > 1e-6;
        }
    }
    return false;
}

/* Each release is known by a setting that it added. */
static int release_of(saved_list saved) {
    if (saved.count < SETTINGS_OF_1_0 || find(saved, "inner_scales")) {
        return OLD_RELEASES - 1;
    }
    return find(saved, "use_relighting") ? 2 : find(saved, "use_wide_matching") != NULL;
}

static int nearest_form(saved_list saved, bool stereo) {
    const int first = release_of(saved) * OLD_FORMS;
    int nearest = first;
    size_t fewest = SIZE_MAX;
    for (int i = 0; i < OLD_FORMS; i++) {
        const int form = first + (i + stereo * OLD_PRESETS) % OLD_FORMS;
        size_t departures = 0;
        for (size_t k = 0; k < saved.count; k++) {
            departures += departs(saved, saved.entries[k].name, form);
        }
        nearest = departures < fewest ? form : nearest;
        fewest = departures < fewest ? departures : fewest;
    }
    return nearest;
}

static int preset_of_form(int form) {
    const int index = form % OLD_PRESETS, ours = DISFLOW_PRESET_ACCURATE + 1;
    return index < ours ? index : DISFLOW_PRESET_PAPER_1 + index - ours;
}

static int form_of_preset(saved_list saved, const df_settings *settings) {
    int form = release_of(saved) * OLD_FORMS + settings->is_stereo * OLD_PRESETS;
    while (preset_of_form(form) != settings->preset_number) {
        form++;
    }
    return form;
}

/* Old setters reset some of the preset's internals, which their users never touched. */
static bool was_reset_by_a_setter(saved_list saved, const disflow_setting *entry, int form) {
    static const struct {
        const char *name;
        double value;
        int first, last; /* the options whose setters did it */
    } resets[] = {{"extra_row_stride", 0, DISFLOW_PATCH_STRIDE, DISFLOW_PATCH_STRIDE},
                  {"light_scales", 0, DISFLOW_GRADIENT_DESCENT_ITERATIONS,
                   DISFLOW_GRADIENT_DESCENT_ITERATIONS},
                  {"refinement_ramp", 1, DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS,
                   DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS},
                  {"unrefined_scales", 0, DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS,
                   DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS},
                  {"use_iterations_per_scale", 0, DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS,
                   DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS},
                  {"plain_gradient", 0, DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS,
                   DISFLOW_VARIATIONAL_REFINEMENT_EPSILON},
                  {"use_noise_smoothing", 0, DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS,
                   DISFLOW_VARIATIONAL_REFINEMENT_EPSILON}};
    for (size_t i = 0; i < sizeof resets / sizeof *resets; i++) {
        const bool is_reset =
            strcmp(entry->name, resets[i].name) == 0 && entry->value == resets[i].value;
        for (int option = resets[i].first; is_reset && option <= resets[i].last; option++) {
            if (departs(saved, disflow_describe_option(option)->name, form)) {
                return true;
            }
        }
    }
    return false;
}

static void name_lost_changes(saved_list saved, int form, disflow_error *warning) {
    for (size_t i = 0; i < saved.count; i++) {
        const disflow_setting *entry = &saved.entries[i];
        if (disflow_find_option(entry->name) < 0 && departs(saved, entry->name, form) &&
            !was_reset_by_a_setter(saved, entry, form)) {
            const size_t used = strlen(warning->message);
            (void)snprintf(warning->message + used, sizeof warning->message - used, "%s %s",
                           used ? "," : "these saved settings no longer exist, and are left out:",
                           entry->name);
        }
    }
}

static disflow_status check_version(saved_list saved, disflow_error *error) {
    const double *version = find(saved, "format_version");
    if (!version || !(*version >= 1)) {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "there are no disflow settings: format_version is missing");
    }
    if (*version > DISFLOW_SETTINGS_VERSION) {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "the settings have format_version %g, which needs a newer disflow",
                       *version);
    }
    return DISFLOW_OK;
}

static disflow_status override_all(saved_list saved, bool is_old, df_settings *settings,
                                   disflow_error *error) {
    for (size_t i = 0; i < saved.count; i++) {
        const char *name = saved.entries[i].name;
        const int option = disflow_find_option(name);
        if (option >= 0) {
            DF_TRY(df_override(settings, option, saved.entries[i].value, error));
        } else if (strcmp(name, "format_version") != 0 && strcmp(name, "preset") != 0 &&
                   !(is_old && was_a_setting(name))) { /* a misspelt name must not go unnoticed */
            return DF_FAIL(error, DISFLOW_BAD_SETTING, "there is no setting named \"%s\"", name);
        }
    }
    return DISFLOW_OK;
}

/* If both are saved, the stride is the one that the overlap gave. */
static disflow_status leave_stride_to_overlap(saved_list saved, df_settings *settings,
                                              disflow_error *error) {
    const double *stride = find(saved, "patch_stride"), *overlap = find(saved, "patch_overlap");
    if (stride && overlap && *overlap >= 0) {
        settings->is_given[DISFLOW_PATCH_STRIDE] = false;
        const int due = df_resolve(settings).patch_stride;
        if (due != *stride) {
            return DF_FAIL(error, DISFLOW_BAD_SETTING,
                           "the saved patch_stride is %g, but patch_overlap %g makes it %d: remove "
                           "one of the two",
                           *stride, *overlap, due);
        }
    }
    return DISFLOW_OK;
}

static disflow_status restore(disflow_context *context, saved_list saved, disflow_error *warning,
                              disflow_error *error) {
    DF_TRY(check_version(saved, error));
    const bool is_old = *find(saved, "format_version") < DISFLOW_SETTINGS_VERSION;
    const double *preset = find(saved, "preset");
    df_settings settings = context->settings;
    int form = -1;
    if (preset) {
        const bool is_whole = fabs(*preset) < INT16_MAX && *preset == floor(*preset);
        DF_TRY(df_load_preset(is_whole ? (int)*preset : -1, settings.is_stereo, &settings, error));
    } else if (is_old && saved.count >= SETTINGS_OF_1_0) {
        form = nearest_form(saved, settings.is_stereo);
        DF_TRY(df_load_preset(preset_of_form(form), settings.is_stereo, &settings, error));
    }
    DF_TRY(override_all(saved, is_old, &settings, error));
    DF_TRY(leave_stride_to_overlap(saved, &settings, error));
    /* A whole list also holds what the user left to the preset. */
    for (int option = 0; saved.count >= SETTINGS_OF_1_0 && option < DF_OPTIONS; option++) {
        settings.is_given[option] = df_has_effect(&settings, option);
    }
    if (is_old && warning) {
        name_lost_changes(saved, form < 0 ? form_of_preset(saved, &settings) : form, warning);
    }
    context->settings = settings;
    return DISFLOW_OK;
}

disflow_status disflow_restore(disflow_context *context, const disflow_setting *saved, size_t count,
                               disflow_error *warning, disflow_error *error) {
    if (warning) {
        warning->message[0] = 0;
    }
    for (size_t i = 0; i < count; i++) {
        if (!saved || !saved[i].name) {
            return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "a saved setting's name is missing (NULL)");
        }
    }
    DF_TRY(df_lock(context, error));
    return df_unlock_settings(context,
                              restore(context, (saved_list){saved, count}, warning, error));
}
