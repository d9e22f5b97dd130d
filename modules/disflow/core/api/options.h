/* SPDX-License-Identifier: Apache-2.0 */
/* Filling, changing and checking settings. */
#pragma once

#include "base/settings.h"

disflow_status df_load_preset(int preset, bool stereo, df_settings *settings, disflow_error *error);
void df_adopt_nearest_preset(df_settings *settings);
disflow_status df_set_option(df_settings *settings, int option, double value, disflow_error *error);
double df_get_option(const df_settings *settings, int option);
/* The rules between options. */
disflow_status df_check_settings(const df_settings *settings, disflow_error *error);
