// Text files that we may replace, since a hidden file beside each holds its hash.
#pragma once

#include "files.hpp"

bool isFreeOrMarked(const fs::path &path);
void markAsOurs(const fs::path &path);
