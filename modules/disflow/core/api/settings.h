/* SPDX-License-Identifier: Apache-2.0 */
/* A preset, and the user's overrides on it. */
#pragma once

#include "pipeline/method.h"

enum { DF_OPTIONS = DISFLOW_POINT_TOLERANCE + 1 };

typedef struct df_settings {
    int preset_number;
    bool is_stereo;
    df_method preset;
    bool is_given[DF_OPTIONS];
    double given[DF_OPTIONS];
} df_settings;

/* Without overrides. */
disflow_status df_load_preset(int preset, bool stereo, df_settings *settings, disflow_error *error);
disflow_status df_override(df_settings *settings, int option, double value, disflow_error *error);
/* The one place where overrides meet their preset and each other. Their order does not matter. */
df_method df_resolve(const df_settings *settings);
/* Whether the method would be another without that override. */
bool df_has_effect(const df_settings *settings, int option);
/* NaN for an unknown option. */
double df_get_option(const df_method *method, int option);
/* The rules between options. */
disflow_status df_check_method(const df_method *method, disflow_error *error);
