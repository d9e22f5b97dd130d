#pragma once

#include "files.hpp"

// The files that, joined, hold the best video of a DASH manifest. Throws if one is missing.
std::vector<fs::path> segmentsOfDash(const fs::path &manifest);
