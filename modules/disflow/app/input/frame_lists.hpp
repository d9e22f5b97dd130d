// Which image files make up a sequence, and in what order.
#pragma once

#include "files.hpp"

// By name, with numbers by their value. Throws if a frame is there in two formats.
std::vector<fs::path> listFrames(const fs::path &folder);

// The files that a name such as frame_%04d.png stands for; none if it is no pattern.
std::vector<fs::path> expandPattern(const fs::path &pattern);
